#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "base/result.hpp"
#include "kith/value.hpp"

/// Reads a message as the JSON form of Protocol Buffers has it: a field stands at most once, and
/// is absent when null. Unknown fields are ignored. Results point into `message`, which is an
/// object, or null for one with no fields.
namespace kith::authz {

/// Never a null pointer: an absent field is a null value.
[[nodiscard]] Result<const Value*> any_field(const Value& message, std::string_view name);
[[nodiscard]] Result<const Value*> message_field(const Value& message, std::string_view name);

/// Each is empty if the field is absent.
[[nodiscard]] Result<std::string_view> string_field(const Value& message, std::string_view name);
[[nodiscard]] Result<std::span<const Value>> messages_field(const Value& message,
                                                            std::string_view name);
[[nodiscard]] Result<std::span<const Value::Object::value_type>> map_field(const Value& message,
                                                                           std::string_view name);

/// `authorization_model_id`, which is a ULID or empty.
[[nodiscard]] Result<std::string_view> model_id_field(const Value& message);

/// The same error, with "list[index]: " before its message.
[[nodiscard]] Failure at_item(std::string_view list, std::size_t index, Error error);

}  // namespace kith::authz
