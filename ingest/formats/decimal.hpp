#pragma once

#include <optional>

#include "base/result.hpp"
#include "kith/value.hpp"

/// Kafka Connect's decimals: an *unscaled* integer, in base64 of its two's complement, and a scale.
namespace kith::ingest {

/// The integer's digits, with a minus sign if it needs one.
[[nodiscard]] Result<std::string> unscaled_digits(std::string_view base64);

/// The reverse, for a number as Java prints it, whatever its point and its exponent.
[[nodiscard]] std::optional<std::string> unscaled_base64(std::string_view number);

/// `digits` times ten to the power of minus `scale`. With a positive scale it is a double if that
/// prints as the same number; failing that, an integer if it is one; and otherwise a string.
[[nodiscard]] Result<Value> decimal_value(std::string_view digits, std::int64_t scale);

/// The same for a text such as "-1.50" or "1.5E+3". Any other text stays a string.
[[nodiscard]] Value decimal_value(std::string_view number);

}  // namespace kith::ingest
