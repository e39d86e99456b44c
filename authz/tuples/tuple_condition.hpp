#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"
#include "kith/value.hpp"

/// The condition of a tuple, as the payload of its claim.
namespace kith::authz {

/// `context` is an object or null. Equal conditions give equal bytes.
[[nodiscard]] std::string condition_payload(std::string_view name, const Value& context);

/// Each takes a conditional payload.
[[nodiscard]] std::string_view condition_name(std::string_view payload);
[[nodiscard]] Result<Value> condition_context(std::string_view payload);

/// The same value with sorted members, and with whole numbers as integers.
[[nodiscard]] Value canonical(const Value& value);

/// The size of an object as a `google.protobuf.Struct`, in which OpenFGA states its limits.
[[nodiscard]] std::size_t struct_bytes(const Value& object);
/// The size of a field of that many bytes, with its tag and length.
[[nodiscard]] std::size_t field_bytes(std::size_t content_bytes);

}  // namespace kith::authz
