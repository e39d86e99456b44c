#pragma once

#include <optional>
#include <string_view>

#include "query/values/datum.hpp"
#include "query/values/type.hpp"

/// Scalars as the casts to and from `str` have them. Bytes and JSON have no such casts.
namespace kith::query {

[[nodiscard]] bool has_text(Kind kind);

[[nodiscard]] std::string scalar_text(const Datum& scalar, const Type& type);

/// A text that is no such value is a `value` fault.
[[nodiscard]] Datum parse_scalar(std::string_view text, const Type& type);

/// From its sixteen bytes.
[[nodiscard]] std::string uuid_text(std::string_view bytes);

/// Each gives nothing for a text of another form. Base64 must have its padding.
[[nodiscard]] std::optional<std::string> from_hex(std::string_view text);
[[nodiscard]] std::optional<std::string> from_base64(std::string_view text);
[[nodiscard]] std::string to_base64(std::string_view bytes);

}  // namespace kith::query
