#include "query/values/decimal.hpp"

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <charconv>
#include <cmath>
#include <numbers>

#include "base/limits.hpp"
#include "query/refusal.hpp"

namespace kith::query::decimal {
namespace {

namespace mp = boost::multiprecision;
using Integer = mp::number<mp::cpp_int_backend<>, mp::et_off>;

constexpr auto most_digits = static_cast<std::int64_t>(limits::query_digits);
/// An inexact result has at least so many significant digits, and at most so many on either side of
/// its point. That keeps each series short.
constexpr std::int64_t least_significant = 16;
constexpr std::int64_t most_inexact = 1'000;
/// Further places, which take a series' rounding errors.
constexpr std::int64_t guard = 30;

/// `units` times ten to the power of minus `places`.
struct Scaled {
  Integer units;
  std::int64_t places = 0;
};

[[noreturn]] void too_long(std::int64_t digits = most_digits) {
  reject(Fault::out_of_range, {}, "the number would have more than {} digits", digits);
}

Integer ten_to(std::int64_t exponent) { return pow(Integer(10), static_cast<unsigned>(exponent)); }

/// `digits` may start with zeros.
Decimal written(bool negative, std::string digits, std::int64_t places) {
  digits.erase(0, digits.find_first_not_of('0'));
  if (digits.empty()) {
    negative = false;
    places = std::max<std::int64_t>(places, 0);
  }
  if (std::max({std::ssize(digits), std::ssize(digits) - places, places + 1}) > most_digits) {
    too_long();
  }
  if (places < 0) digits.append(static_cast<std::size_t>(-places), '0');
  const auto after = static_cast<std::size_t>(std::max<std::int64_t>(places, 0));
  if (digits.size() <= after) digits.insert(0, after + 1 - digits.size(), '0');
  if (after > 0) digits.insert(digits.size() - after, 1, '.');
  return {negative ? '-' + digits : digits};
}

Decimal written(const Integer& units, std::int64_t places) {
  return written(units < 0, abs(units).str(), places);
}

std::int64_t places_of(const Decimal& number) {
  const std::size_t point = number.digits.find('.');
  return point == std::string::npos ? 0
                                    : static_cast<std::int64_t>(number.digits.size() - point - 1);
}

/// Without sign, point and leading zeros; so empty for zero.
std::string bare_digits(const Decimal& number) {
  std::string digits = number.digits;
  std::erase(digits, '.');
  return digits.erase(0, digits.find_first_not_of("-0"));
}

Scaled scaled(const Decimal& number) {
  const std::string digits = bare_digits(number);
  const Integer units = digits.empty() ? Integer(0) : Integer(digits.c_str());
  return {number.digits.starts_with('-') ? -units : units, places_of(number)};
}

/// The digits before the point; or minus the zeros after it.
std::int64_t magnitude(const Decimal& number) {
  return std::ssize(bare_digits(number)) - places_of(number);
}

Integer quotient(const Integer& left, const Integer& right, Rounding rounding) {
  if (right == 0) reject(Fault::division_by_zero, {}, "division by zero");
  Integer whole;
  Integer rest;
  divide_qr(left, right, whole, rest);
  const int direction = rest.sign() * right.sign();
  const bool away = rounding == Rounding::half_away
                        ? abs(rest) * 2 >= abs(right)
                        : (direction < 0) == (rounding == Rounding::floor);
  return away ? whole + direction : whole;
}

Integer units_at(const Scaled& number, std::int64_t places,
                 Rounding rounding = Rounding::half_away) {
  if (places == number.places) return number.units;
  if (places > number.places) return number.units * ten_to(places - number.places);
  return quotient(number.units, ten_to(number.places - places), rounding);
}

Decimal ratio(const Scaled& left, const Scaled& right, std::int64_t places,
              Rounding rounding = Rounding::half_away) {
  const Integer above = left.units * ten_to(places + right.places);
  return written(quotient(above, right.units * ten_to(left.places), rounding), places);
}

/// PostgreSQL estimates in base 10,000: the place of the first such digit, and that digit.
std::pair<std::int64_t, int> leading_group(const Decimal& number) {
  if (sign(number) == 0) return {0, 0};
  const std::int64_t first = magnitude(number) - 1;
  std::string digits = bare_digits(number);
  digits.resize(static_cast<std::size_t>(first & 3) + 1, '0');
  return {first >> 2, std::stoi(digits)};
}

std::int64_t inexact_places(std::int64_t whole_digits, const Decimal& one, const Decimal& other) {
  return std::min(std::max({least_significant - whole_digits, places_of(one), places_of(other)}),
                  most_inexact);
}

/// Rounded down, by Newton's steps from above.
Integer root_of(const Integer& square) {
  Integer root = square == 0 ? square : Integer(1) << (msb(square) / 2 + 1);
  while (root * root > square) root = (root + square / root) / 2;
  return root;
}

/// Of a number from a tenth to one. Both it and the result are in units of `1 / one`.
Integer near_logarithm(Integer number, const Integer& one) {
  // Each root halves the logarithm, and shortens the series.
  constexpr int roots = 6;
  for (int step = 0; step < roots; ++step) number = root_of(number * one);
  Integer term = (number - one) * one / (number + one);
  const Integer square = term * term / one;
  Integer sum;
  for (int divisor = 1; term != 0; divisor += 2, term = term * square / one) sum += term / divisor;
  return sum * (2 << roots);
}

Scaled natural_logarithm(const Decimal& number, std::int64_t places) {
  if (sign(number) <= 0) reject(Fault::value, {}, "only a positive number has a logarithm");
  const std::int64_t tens = magnitude(number);
  const Integer one = ten_to(places);
  const Integer fraction = units_at(scaled(number), places - tens);
  return {near_logarithm(fraction, one) - near_logarithm(one / 10, one) * tens, places};
}

/// About how many digits `e` to this power has before its point.
std::int64_t digits_of_exponential(const Scaled& exponent) {
  constexpr std::int64_t far = 1'000'000'000;
  const Integer thousandths = std::clamp<Integer>(units_at(exponent, 3), -far, far);
  const auto digits = static_cast<std::int64_t>(
      static_cast<double>(thousandths.convert_to<std::int64_t>()) / 1e3 * std::numbers::log10e);
  if (digits > most_inexact) too_long(most_inexact);
  return digits;
}

Decimal natural_power(const Scaled& exponent, std::int64_t places) {
  const std::int64_t digits = digits_of_exponential(exponent);
  if (digits < -places - 1) return written(Integer(0), places);
  // It is halved until the series is quick, and the sum is squared as often.
  constexpr int halvings = 20;
  const std::int64_t working = places + std::max<std::int64_t>(digits, 0) + guard;
  const Integer one = ten_to(working);
  const Integer small = units_at(exponent, working) / (1 << halvings);
  Integer sum;
  Integer term = one;
  for (int step = 1; term != 0; term = term * small / one / step++) sum += term;
  for (int step = 0; step < halvings; ++step) sum = sum * sum / one;
  return written(units_at({sum, working}, places), places);
}

Decimal rounded_logarithm(const Scaled& exact, const Decimal& number, const Decimal& base) {
  const Decimal all = written(exact.units, exact.places);
  const std::int64_t digits = sign(round(all, exact.places - guard / 2)) == 0 ? 0 : magnitude(all);
  return round(all, inexact_places(digits > 0 ? digits - 1 : digits, number, base));
}

/// Near 1, a logarithm has as many leading zeros as the number has places.
std::int64_t logarithm_places(const Decimal& number) {
  return std::min(places_of(number), most_inexact) + least_significant + guard;
}

}  // namespace

std::optional<Decimal> parse(std::string_view text) {
  const auto take_sign = [](std::string_view& part) {
    const bool negative = part.starts_with('-');
    if (negative || part.starts_with('+')) part.remove_prefix(1);
    return negative;
  };
  std::int64_t places = 0;
  if (const std::size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    std::string_view rest = text.substr(mark + 1);
    const bool negative = take_sign(rest);
    std::uint32_t exponent = 0;
    const auto [end, error] = std::from_chars(rest.begin(), rest.end(), exponent);
    if (error != std::errc() || end != rest.end()) return std::nullopt;
    places = negative ? exponent : -std::int64_t{exponent};
    text = text.substr(0, mark);
  }
  const bool negative = take_sign(text);
  std::string digits(text);
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    places += std::ssize(digits.erase(point, 1)) - static_cast<std::int64_t>(point);
  }
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) {
    return std::nullopt;
  }
  return written(negative, std::move(digits), places);
}

int sign(const Decimal& number) {
  if (number.digits.starts_with('-')) return -1;
  return number.digits.find_first_not_of("0.") == std::string::npos ? 0 : 1;
}

Decimal negate(const Decimal& number) {
  if (sign(number) == 0) return number;
  return {sign(number) < 0 ? number.digits.substr(1) : '-' + number.digits};
}

Decimal round(const Decimal& number, std::int64_t places, Rounding rounding) {
  places = std::clamp(places, -most_digits - 1, most_digits);
  return written(units_at(scaled(number), places, rounding), places);
}

Decimal add(const Decimal& left, const Decimal& right) {
  const std::int64_t places = std::max(places_of(left), places_of(right));
  return written(units_at(scaled(left), places) + units_at(scaled(right), places), places);
}

Decimal subtract(const Decimal& left, const Decimal& right) { return add(left, negate(right)); }

Decimal multiply(const Decimal& left, const Decimal& right) {
  return written(scaled(left).units * scaled(right).units, places_of(left) + places_of(right));
}

Decimal divide(const Decimal& left, const Decimal& right) {
  const auto [left_place, left_group] = leading_group(left);
  const auto [right_place, right_group] = leading_group(right);
  const std::int64_t groups = left_place - right_place - (left_group <= right_group ? 1 : 0);
  return ratio(scaled(left), scaled(right), inexact_places(groups * 4, left, right));
}

Decimal floor_divide(const Decimal& left, const Decimal& right) {
  return ratio(scaled(left), scaled(right), 0, Rounding::floor);
}

Decimal modulo(const Decimal& left, const Decimal& right) {
  return subtract(left, multiply(floor_divide(left, right), right));
}

Decimal power(const Decimal& base, const Decimal& exponent) {
  const Scaled times = scaled(exponent);
  const Integer whole = units_at(times, 0);
  const bool is_whole = whole * ten_to(times.places) == times.units;
  if (sign(base) == 0 && sign(exponent) < 0) {
    reject(Fault::value, {}, "zero raised to a negative power is undefined");
  }
  if (sign(base) < 0 && !is_whole) {
    reject(Fault::value, {}, "a negative number raised to a fraction is no real number");
  }
  if (sign(base) == 0) return round(of(sign(exponent) == 0 ? 1 : 0), least_significant);

  const Scaled factor = scaled(base);
  const std::int64_t bits =
      std::max<std::int64_t>(msb(abs(factor.units)) + 1, factor.places * 10 / 3);
  // A digit is less than four bits, so this takes every integer that is short enough to keep.
  if (is_whole && abs(whole) * bits <= most_digits * 8) {
    const auto count = abs(whole).convert_to<unsigned>();
    const Scaled product{pow(factor.units, count), factor.places * count};
    const Scaled unit{1};
    const std::int64_t digits = std::ssize(abs(product.units).str()) - product.places - 1;
    const std::int64_t places = inexact_places(whole < 0 ? -digits : digits, base, exponent);
    return whole < 0 ? ratio(unit, product, places) : ratio(product, unit, places);
  }

  if (magnitude(exponent) > most_inexact) too_long(most_inexact);
  const auto logarithm_to = [&](std::int64_t places) {
    const Scaled once =
        natural_logarithm(sign(base) < 0 ? negate(base) : base,
                          places + std::max<std::int64_t>(magnitude(exponent), 0) + guard);
    return Scaled{once.units * times.units, once.places + times.places};
  };
  const std::int64_t digits = digits_of_exponential(logarithm_to(0));
  const std::int64_t places = inexact_places(digits, base, exponent);
  const Decimal result =
      natural_power(logarithm_to(places + std::max<std::int64_t>(digits, 0)), places);
  return sign(base) < 0 && whole % 2 != 0 ? negate(result) : result;
}

Decimal square_root(const Decimal& number) {
  if (sign(number) < 0) reject(Fault::value, {}, "a negative number has no square root");
  const std::int64_t places = inexact_places(leading_group(number).first * 2 + 1, number, number);
  const Integer square = units_at(scaled(number), 2 * (places + 1), Rounding::floor);
  return written(units_at({root_of(square), places + 1}, places), places);
}

Decimal exponential(const Decimal& number) {
  const Scaled exponent = scaled(number);
  return natural_power(exponent, inexact_places(digits_of_exponential(exponent), number, number));
}

Decimal logarithm(const Decimal& number) {
  return rounded_logarithm(natural_logarithm(number, logarithm_places(number)), number, number);
}

Decimal logarithm(const Decimal& number, const Decimal& base) {
  const std::int64_t places = logarithm_places(number) + 2 * logarithm_places(base);
  const Integer above = natural_logarithm(number, places).units * ten_to(places);
  const Integer below =
      Datum{base} == Datum{of(1)} ? Integer(0) : natural_logarithm(base, places).units;
  return rounded_logarithm({quotient(above, below, Rounding::half_away), places}, number, base);
}

}  // namespace kith::query::decimal
