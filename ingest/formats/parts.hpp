#pragma once

#include <algorithm>
#include <span>

#include "kith/value.hpp"

/// The parts of a value, for converting a record in place.
namespace kith::ingest {

// NOLINTBEGIN(cppcoreguidelines-pro-type-const-cast): the value itself is not const.
/// Empty unless it is an object.
[[nodiscard]] inline std::span<Value::Object::value_type> members_of(Value& value) {
  if (value.object() == nullptr) return {};
  return const_cast<Value::Object&>(*value.object());
}

/// Empty unless it is an array.
[[nodiscard]] inline std::span<Value> items_of(Value& value) {
  if (value.array() == nullptr) return {};
  return const_cast<Value::Array&>(*value.array());
}

inline void erase_member(Value& value, std::string_view name) {
  if (value.object() == nullptr) return;
  std::erase_if(const_cast<Value::Object&>(*value.object()),
                [&](const auto& member) { return member.first == name; });
}
// NOLINTEND(cppcoreguidelines-pro-type-const-cast)

/// Also if the member is null.
[[nodiscard]] inline bool has_member(const Value& value, std::string_view name) {
  return value.object() != nullptr && std::ranges::any_of(*value.object(), [&](const auto& member) {
           return member.first == name;
         });
}

/// Empty unless it is a string.
[[nodiscard]] inline std::string_view text_of(const Value& value) {
  return value.string() != nullptr ? *value.string() : std::string_view();
}

}  // namespace kith::ingest
