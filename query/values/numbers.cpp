#include "query/values/numbers.hpp"

#include <charconv>
#include <cmath>

#include "query/values/decimal.hpp"

namespace kith::query {
namespace {

template <class Number>
std::optional<Number> read(std::string_view text, Kind kind) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (end != text.end() || error == std::errc::invalid_argument) return std::nullopt;
  if (error != std::errc()) out_of_range(kind);
  return number;
}

/// The digits that survive a round trip from text.
int safe_digits(Kind kind) { return kind == Kind::float32 ? 6 : 15; }

std::string real_text(double real, Kind kind) {
  if (std::isnan(real)) return "NaN";
  if (std::isinf(real)) return real < 0 ? "-Infinity" : "Infinity";
  std::string text(32, '\0');
  char* const first = text.data();
  const auto print = [&](std::chars_format format) {
    char* const last = first + text.size();
    return std::string(first, kind == Kind::float32
                                  ? std::to_chars(first, last, static_cast<float>(real), format).ptr
                                  : std::to_chars(first, last, real, format).ptr);
  };
  std::string scientific = print(std::chars_format::scientific);
  const int exponent = std::stoi(scientific.substr(scientific.find('e') + 1));
  if (exponent < -4 || exponent >= safe_digits(kind)) return scientific;
  return print(std::chars_format::fixed);
}

Datum convert_real(double real, Kind from, Kind to) {
  if (is_float(to)) {
    const double fitted = std::isfinite(real) ? fit_real(real, to) : real;
    if (fitted == 0 && real != 0) out_of_range(to);
    return {fitted};
  }
  if (!std::isfinite(real)) {
    reject(Fault::value, {}, "{} is no {}", real_text(real, from), name_of(Type{to}));
  }
  if (is_fixed_integer(to)) {
    if (std::abs(real) > 0x1p64) out_of_range(to);
    return {fit_integer(static_cast<WideInteger>(std::nearbyint(real)), to)};
  }
  const Decimal exact = *decimal::parse(fmt::format("{:.{}g}", real, safe_digits(from)));
  return {to == Kind::bigint ? decimal::round(exact) : exact};
}

}  // namespace

void out_of_range(Kind kind) {
  reject(Fault::out_of_range, {}, "{} out of range", name_of(Type{kind}));
}

double fit_real(double real, Kind kind) {
  if (kind == Kind::float32) real = static_cast<float>(real);
  if (std::isinf(real)) out_of_range(kind);
  return real;
}

Datum convert_number(const Datum& number, Kind from, Kind to) {
  if (is_float(from)) return convert_real(number.real(), from, to);
  if (is_fixed_integer(from)) {
    const std::int64_t integer = number.integer();
    if (is_fixed_integer(to)) return {fit_integer(integer, to)};
    if (to == Kind::float32) return {double{static_cast<float>(integer)}};
    return to == Kind::float64 ? Datum{static_cast<double>(integer)} : Datum{decimal::of(integer)};
  }
  const auto& exact = std::get<Decimal>(number.value);
  if (to == Kind::decimal) return number;
  return *parse_number(is_float(to) ? exact.digits : decimal::round(exact).digits, to);
}

std::optional<Datum> parse_number(std::string_view text, Kind kind) {
  if (is_fixed_integer(kind)) {
    if (const auto integer = read<std::int64_t>(text, kind)) {
      return Datum{fit_integer(*integer, kind)};
    }
  } else if (kind == Kind::float32) {
    if (const auto real = read<float>(text, kind)) return Datum{double{*real}};
  } else if (kind == Kind::float64) {
    if (const auto real = read<double>(text, kind)) return Datum{*real};
  } else if (auto exact = decimal::parse(text)) {
    if (kind == Kind::decimal || exact->digits.find('.') == std::string::npos) {
      return Datum{*std::move(exact)};
    }
  }
  return std::nullopt;
}

std::string number_text(const Datum& number, Kind kind) {
  if (is_fixed_integer(kind)) return std::to_string(number.integer());
  return is_float(kind) ? real_text(number.real(), kind) : std::get<Decimal>(number.value).digits;
}

}  // namespace kith::query
