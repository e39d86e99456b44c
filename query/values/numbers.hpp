#pragma once

#include <optional>
#include <string_view>

#include "query/values/datum.hpp"
#include "query/values/type.hpp"

/// The seven kinds of number, as one another and as text. A `float32` is a double that a float
/// holds exactly. What does not fit its kind is an `out_of_range` fault.
namespace kith::query {

[[nodiscard]] constexpr bool is_number(Kind kind) {
  return kind >= Kind::int16 && kind <= Kind::decimal;
}
[[nodiscard]] constexpr bool is_fixed_integer(Kind kind) {
  return kind >= Kind::int16 && kind <= Kind::int64;
}
[[nodiscard]] constexpr bool is_float(Kind kind) {
  return kind == Kind::float32 || kind == Kind::float64;
}

[[noreturn]] void out_of_range(Kind kind);

[[nodiscard]] constexpr int bits_of(Kind integer) {
  if (integer == Kind::int16) return 16;
  return integer == Kind::int32 ? 32 : 64;
}

__extension__ using WideInteger = __int128;

[[nodiscard]] inline std::int64_t fit_integer(WideInteger integer, Kind kind) {
  const WideInteger above = integer >> (bits_of(kind) - 1);
  if (above != 0 && above != -1) out_of_range(kind);
  return static_cast<std::int64_t>(integer);
}

/// For a result of finite operands, which must be finite too.
[[nodiscard]] double fit_real(double real, Kind kind);

/// A float goes to the nearest even integer, and a decimal to the nearest away from zero.
[[nodiscard]] Datum convert_number(const Datum& number, Kind from, Kind to);

/// Nothing if it is no number of that kind.
[[nodiscard]] std::optional<Datum> parse_number(std::string_view text, Kind kind);
[[nodiscard]] std::string number_text(const Datum& number, Kind kind);

}  // namespace kith::query
