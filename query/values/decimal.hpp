#pragma once

#include <optional>
#include <string_view>

#include "query/values/datum.hpp"

/// Exact numbers. An inexact result has about 16 digits, or its operands' places. A result of more
/// than `limits::query_digits` digits is an `out_of_range` fault.
namespace kith::query::decimal {

enum class Rounding : std::uint8_t { half_away, floor, ceiling };

/// From "12", "-.5" or "1.5e3".
[[nodiscard]] std::optional<Decimal> parse(std::string_view text);
[[nodiscard]] inline Decimal of(std::int64_t integer) { return {std::to_string(integer)}; }

/// -1, 0 or 1.
[[nodiscard]] int sign(const Decimal& number);
[[nodiscard]] Decimal negate(const Decimal& number);
/// Negative `places` are before the point.
[[nodiscard]] Decimal round(const Decimal& number, std::int64_t places = 0,
                            Rounding rounding = Rounding::half_away);

[[nodiscard]] Decimal add(const Decimal& left, const Decimal& right);
[[nodiscard]] Decimal subtract(const Decimal& left, const Decimal& right);
[[nodiscard]] Decimal multiply(const Decimal& left, const Decimal& right);

/// Each throws for operands that it has no result for.
[[nodiscard]] Decimal divide(const Decimal& left, const Decimal& right);
[[nodiscard]] Decimal floor_divide(const Decimal& left, const Decimal& right);
[[nodiscard]] Decimal modulo(const Decimal& left, const Decimal& right);
[[nodiscard]] Decimal power(const Decimal& base, const Decimal& exponent);
[[nodiscard]] Decimal square_root(const Decimal& number);
[[nodiscard]] Decimal exponential(const Decimal& number);
[[nodiscard]] Decimal logarithm(const Decimal& number);
[[nodiscard]] Decimal logarithm(const Decimal& number, const Decimal& base);

}  // namespace kith::query::decimal
