/// The module `math`, with `round` and `random`.

#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "query/functions/overload.hpp"
#include "query/values/decimal.hpp"
#include "query/values/numbers.hpp"

namespace kith::query::builtin {
namespace {

using decimal::Rounding;

Datum same(const Call& call) { return call[0]; }

Datum rounded(const Call& call, Rounding rounding) {
  return {decimal::round(call.decimal(0), call.has(1) ? call.integer(1) : 0, rounding)};
}

/// The C library gives NaN where a function is not defined.
Datum defined(const Call& call, double result) {
  if (std::isnan(result) && !std::isnan(call.real(0))) {
    reject(Fault::value, {}, "it is not defined for {}", number_text(call[0], Kind::float64));
  }
  return {result};
}

double positive(const Call& call) {
  if (call.real(0) <= 0) reject(Fault::value, {}, "only a positive number has a logarithm");
  return call.real(0);
}

Datum exponential(const Call& call) {
  const double result = std::exp(call.real(0));
  return {std::isinf(call.real(0)) ? result : fit_real(result, Kind::float64)};
}

/// For what sums a series, which costs far more than the evaluator counts for a call.
const Decimal& slowly(const Call& call) {
  call.work(Call::between_ticks);
  return call.decimal(0);
}

Datum random_real(const Call& /*call*/) {
  thread_local std::mt19937_64 generator(std::random_device{}());
  return {static_cast<double>(generator() >> 11U) * 0x1p-53};
}

/// The count of the elements, which must be more than `spare`.
std::int64_t count_above(const Call& call, std::int64_t spare) {
  if (std::ssize(call.sets[0]) <= spare) reject(Fault::value, {}, "too few elements in the set");
  return std::ssize(call.sets[0]);
}

Datum mean(const Call& call) {
  const std::int64_t count = count_above(call, 0);
  if (call.kind() == Kind::float64) {
    double sum = 0;
    for (const Datum& element : call.sets[0]) sum += element.real();
    return {sum / static_cast<double>(count)};
  }
  Decimal sum = decimal::of(0);
  for (const Datum& element : call.sets[0]) {
    call.work(sum.digits.size());
    sum = decimal::add(sum, std::get<Decimal>(element.value));
  }
  return {decimal::divide(sum, decimal::of(count))};
}

/// By the method of Youngs and Cramer, which loses no digits to a large mean.
double real_variance(const Call& call, std::int64_t spare) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const Datum& element : call.sets[0]) {
    sum += element.real();
    const double distance = element.real() * ++count - sum;
    squares += distance * distance / std::max(count * (count - 1), 1.0);
  }
  return squares / static_cast<double>(count_above(call, spare) - spare);
}

Decimal exact_variance(const Call& call, std::int64_t spare) {
  using namespace decimal;
  const std::int64_t count = count_above(call, spare);
  Decimal sum = of(0);
  Decimal squares = of(0);
  for (const Datum& element : call.sets[0]) {
    call.work(squares.digits.size());
    const auto& number = std::get<Decimal>(element.value);
    sum = add(sum, number);
    squares = add(squares, multiply(number, number));
  }
  return divide(subtract(multiply(of(count), squares), multiply(sum, sum)),
                multiply(of(count), of(count - spare)));
}

/// `Spare` is 1 for a sample, and 0 for a whole population.
template <int Spare>
Datum variance(const Call& call) {
  if (call.kind() == Kind::float64) return {real_variance(call, Spare)};
  return {exact_variance(call, Spare)};
}

template <int Spare>
Datum deviation(const Call& call) {
  if (call.kind() == Kind::float64) return {std::sqrt(real_variance(call, Spare))};
  return {decimal::square_root(exact_variance(call, Spare))};
}

constexpr std::string_view real = "float64 -> float64";
constexpr std::string_view exact = "decimal -> decimal";
constexpr std::string_view statistic = "set # -> # for float64 decimal";

constexpr auto table = std::to_array<Overload>({
    {"round math::ceil math::floor", "# -> # for int64 bigint", same},
    {"round", real, [](const Call& c) { return Datum{std::nearbyint(c.real(0))}; }},
    {"math::ceil", real, [](const Call& c) { return Datum{std::ceil(c.real(0))}; }},
    {"math::floor", real, [](const Call& c) { return Datum{std::floor(c.real(0))}; }},
    {"round", "decimal, int64? -> decimal",
     [](const Call& c) { return rounded(c, Rounding::half_away); }},
    {"math::ceil", exact, [](const Call& c) { return rounded(c, Rounding::ceiling); }},
    {"math::floor", exact, [](const Call& c) { return rounded(c, Rounding::floor); }},

    {"math::abs", "# -> # for int16 int32 int64",
     [](const Call& c) {
       return c.integer(0) < 0 ? Datum{fit_integer(-WideInteger{c.integer(0)}, c.kind())} : c[0];
     }},
    {"math::abs", "# -> # for float32 float64",
     [](const Call& c) { return Datum{std::abs(c.real(0))}; }},
    {"math::abs", "# -> # for bigint decimal",
     [](const Call& c) {
       return decimal::sign(c.decimal(0)) < 0 ? Datum{decimal::negate(c.decimal(0))} : c[0];
     }},

    {"math::exp", real, exponential},
    {"math::ln", real, [](const Call& c) { return Datum{std::log(positive(c))}; }},
    {"math::lg", real, [](const Call& c) { return Datum{std::log10(positive(c))}; }},
    {"math::sqrt", real, [](const Call& c) { return defined(c, std::sqrt(c.real(0))); }},
    {"math::exp", exact, [](const Call& c) { return Datum{decimal::exponential(slowly(c))}; }},
    {"math::ln", exact, [](const Call& c) { return Datum{decimal::logarithm(slowly(c))}; }},
    {"math::lg", exact,
     [](const Call& c) { return Datum{decimal::logarithm(slowly(c), decimal::of(10))}; }},
    {"math::log", "decimal, base: decimal -> decimal",
     [](const Call& c) { return Datum{decimal::logarithm(slowly(c), c.decimal(1))}; }},
    {"math::sqrt", exact, [](const Call& c) { return Datum{decimal::square_root(slowly(c))}; }},

    {"math::pi", "-> float64", [](const Call&) { return Datum{std::numbers::pi}; }},
    {"math::e", "-> float64", [](const Call&) { return Datum{std::numbers::e}; }},
    {"math::sin", real, [](const Call& c) { return defined(c, std::sin(c.real(0))); }},
    {"math::cos", real, [](const Call& c) { return defined(c, std::cos(c.real(0))); }},
    {"math::tan", real, [](const Call& c) { return defined(c, std::tan(c.real(0))); }},
    {"math::cot", real, [](const Call& c) { return defined(c, 1 / std::tan(c.real(0))); }},
    {"math::asin", real, [](const Call& c) { return defined(c, std::asin(c.real(0))); }},
    {"math::acos", real, [](const Call& c) { return defined(c, std::acos(c.real(0))); }},
    {"math::atan", real, [](const Call& c) { return Datum{std::atan(c.real(0))}; }},
    {"math::atan2", "float64, float64 -> float64",
     [](const Call& c) { return Datum{std::atan2(c.real(0), c.real(1))}; }},

    {"math::mean", statistic, mean},
    {"math::var", statistic, variance<1>},
    {"math::var_pop", statistic, variance<0>},
    {"math::stddev", statistic, deviation<1>},
    {"math::stddev_pop", statistic, deviation<0>},
    {"random", "-> volatile float64", random_real},
});

}  // namespace

Family math_overloads() { return table; }

}  // namespace kith::query::builtin
