#include "kith/value.hpp"

#include <algorithm>
#include <array>

namespace kith {
namespace {

using Member = Value::Object::value_type;

std::vector<const Member*> by_name(const Value::Object& object) {
  std::vector<const Member*> members;
  members.reserve(object.size());
  for (const Member& member : object) members.push_back(&member);
  std::ranges::stable_sort(members, {}, &Member::first);
  return members;
}

auto last_named(auto& members, std::string_view name) {
  return std::find_if(members.rbegin(), members.rend(),
                      [&](const Member& member) { return member.first == name; });
}

}  // namespace

// Out of line: these are large, and would be compiled again in every file that holds a Value.
Value::Value(const Value&) = default;
Value::Value(Value&&) noexcept = default;
Value& Value::operator=(const Value&) = default;
Value& Value::operator=(Value&&) noexcept = default;
Value::~Value() = default;

const Value& Value::operator[](std::string_view name) const {
  static const Value absent;
  const Object* members = object();
  if (members == nullptr) return absent;
  const auto found = last_named(*members, name);
  return found == members->rend() ? absent : found->second;
}

Value Value::take(std::string_view name) {
  auto* members = std::get_if<Object>(&data_);
  if (members == nullptr) return {};
  const auto found = last_named(*members, name);
  return found == members->rend() ? Value() : std::exchange(found->second, {});
}

void Value::set(std::string_view name, Value value) {
  auto& members = std::get<Object>(data_);
  const auto found = last_named(members, name);
  if (found == members.rend()) {
    members.emplace_back(name, std::move(value));
  } else {
    found->second = std::move(value);
  }
}

std::string_view Value::type_name() const {
  static constexpr std::array<std::string_view, std::variant_size_v<Variant>> names{
      "null", "a boolean", "a number", "a number", "a number", "a string", "an array", "an object"};
  return names.at(data_.index());
}

bool operator==(const Value& left, const Value& right) {
  if (left.object() == nullptr || right.object() == nullptr) return left.data_ == right.data_;
  return std::ranges::equal(by_name(*left.object()), by_name(*right.object()),
                            [](const Member* a, const Member* b) { return *a == *b; });
}

}  // namespace kith
