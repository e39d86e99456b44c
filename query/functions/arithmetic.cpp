/// The operators on numbers, `sum`, and the functions on the bits of integers.

#include <array>
#include <bit>
#include <cmath>

#include "query/functions/overload.hpp"
#include "query/values/decimal.hpp"
#include "query/values/numbers.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {
namespace {

WideInteger wide(const Call& call, std::size_t at) { return call.integer(at); }

Datum integer(const Call& call, WideInteger result) {
  return {fit_integer(result, call.site.result.kind)};
}

/// An infinity may come only of another.
Datum real(const Call& call, double result) {
  if (std::isinf(call.real(0)) || std::isinf(call.real(1))) return {result};
  return {fit_real(result, call.site.result.kind)};
}

template <class Number>
Number divisor(Number number) {
  if (number == 0) reject(Fault::division_by_zero, {}, "division by zero");
  return number;
}

/// It has the divisor's sign.
WideInteger floor_remainder(const Call& call) {
  const std::int64_t by = divisor(call.integer(1));
  const std::int64_t rest = by == -1 ? 0 : call.integer(0) % by;
  return rest != 0 && (rest < 0) != (by < 0) ? rest + by : rest;
}

double floor_quotient(const Call& call) { return std::floor(call.real(0) / divisor(call.real(1))); }

Datum real_remainder(const Call& call) {
  const double by = divisor(call.real(1));
  const double rest = std::fmod(call.real(0), by);
  return real(call, rest != 0 && (rest < 0) != (by < 0) ? rest + by : rest + 0.0);
}

Datum real_power(const Call& call) {
  const double base = call.real(0);
  const double exponent = call.real(1);
  if (base == 0 && exponent < 0) {
    reject(Fault::value, {}, "zero raised to a negative power is undefined");
  }
  if (base < 0 && std::floor(exponent) < exponent) {
    reject(Fault::value, {}, "a negative number raised to a fraction is no real number");
  }
  return real(call, std::pow(base, exponent));
}

template <Decimal (*Operation)(const Decimal&, const Decimal&)>
Datum exact(const Call& call) {
  call.work(call.decimal(0).digits.size() + call.decimal(1).digits.size());
  return {Operation(call.decimal(0), call.decimal(1))};
}

Datum sum_integers(const Call& call) {
  WideInteger sum = 0;
  for (const Datum& element : call.sets[0]) sum += element.integer();
  return integer(call, sum);
}

Datum sum_reals(const Call& call) {
  double sum = 0;
  for (const Datum& element : call.sets[0]) {
    const bool infinite = std::isinf(sum) || std::isinf(element.real());
    sum = infinite ? sum + element.real() : fit_real(sum + element.real(), call.kind());
  }
  return {sum};
}

Datum sum_exactly(const Call& call) {
  Decimal sum = decimal::of(0);
  for (const Datum& element : call.sets[0]) {
    call.work(sum.digits.size());
    sum = decimal::add(sum, std::get<Decimal>(element.value));
  }
  return {std::move(sum)};
}

std::int64_t shift_count(const Call& call) {
  if (call.integer(1) < 0) reject(Fault::value, {}, "cannot shift by a negative amount");
  return std::min<std::int64_t>(call.integer(1), 64);
}

/// The bits of an integer of its own width, at the top of 64.
std::uint64_t at_top(const Call& call) {
  return static_cast<std::uint64_t>(call.integer(0)) << (64 - bits_of(call.kind()));
}

Datum shift_left(const Call& call) {
  const std::uint64_t bits = shift_count(call) == 64 ? 0 : at_top(call) << shift_count(call);
  return {static_cast<std::int64_t>(bits) >> (64 - bits_of(call.kind()))};
}

void series(const Call& call, Set& result) {
  const WideInteger step = call.has(2) ? call.integer(2) : 1;
  if (step == 0) reject(Fault::value, {}, "the step cannot be zero");
  std::size_t count = 0;
  for (WideInteger at = call.integer(0); step > 0 ? at <= wide(call, 1) : at >= wide(call, 1);
       at += step) {
    call.work();
    check_bytes(sizeof(Datum), ++count);
    result.push_back(integer(call, at));
  }
}

void exact_series(const Call& call, Set& result) {
  const Decimal step = call.has(2) ? call.decimal(2) : decimal::of(1);
  if (decimal::sign(step) == 0) reject(Fault::value, {}, "the step cannot be zero");
  std::size_t bytes = 0;
  for (Decimal at = call.decimal(0);
       decimal::sign(decimal::subtract(at, call.decimal(1))) != decimal::sign(step);
       at = decimal::add(at, step)) {
    call.work(at.digits.size());
    check_bytes(bytes += sizeof(Datum) + at.digits.size());
    result.push_back({at});
  }
}

constexpr std::string_view integers = "#, # -> # for int16 int32 int64";
constexpr std::string_view reals = "#, # -> # for float32 float64";
constexpr std::string_view decimals = "#, # -> # for bigint decimal";

constexpr auto table = std::to_array<Overload>({
    {"+", integers, [](const Call& c) { return integer(c, wide(c, 0) + wide(c, 1)); }},
    {"-", integers, [](const Call& c) { return integer(c, wide(c, 0) - wide(c, 1)); }},
    {"*", integers, [](const Call& c) { return integer(c, wide(c, 0) * wide(c, 1)); }},
    {"//", integers,
     [](const Call& c) { return integer(c, (wide(c, 0) - floor_remainder(c)) / wide(c, 1)); }},
    {"%", integers, [](const Call& c) { return integer(c, floor_remainder(c)); }},

    {"+", reals, [](const Call& c) { return real(c, c.real(0) + c.real(1)); }},
    {"-", reals, [](const Call& c) { return real(c, c.real(0) - c.real(1)); }},
    {"*", reals, [](const Call& c) { return real(c, c.real(0) * c.real(1)); }},
    {"/", reals, [](const Call& c) { return real(c, c.real(0) / divisor(c.real(1))); }},
    {"//", reals, [](const Call& c) { return real(c, floor_quotient(c)); }},
    {"%", reals, real_remainder},
    {"^", reals, real_power},

    {"+", decimals, exact<decimal::add>},
    {"-", decimals, exact<decimal::subtract>},
    {"*", decimals, exact<decimal::multiply>},
    {"/", "decimal, decimal -> decimal", exact<decimal::divide>},
    {"//", decimals, exact<decimal::floor_divide>},
    {"%", decimals, exact<decimal::modulo>},
    {"^", "decimal, decimal -> decimal", exact<decimal::power>},

    {"+", "# -> # for int16 int32 int64 float32 float64 bigint decimal",
     [](const Call& c) { return c[0]; }},
    {"-", "# -> # for int16 int32 int64 duration",
     [](const Call& c) { return integer(c, -wide(c, 0)); }},
    {"-", "# -> # for float32 float64", [](const Call& c) { return Datum{-c.real(0)}; }},
    {"-", "# -> # for bigint decimal",
     [](const Call& c) { return Datum{decimal::negate(c.decimal(0))}; }},

    {"sum", "set # -> int64 for int64 int32", sum_integers},
    {"sum", "set duration -> duration", sum_integers},
    {"sum", "set # -> # for float32 float64", sum_reals},
    {"sum", "set # -> # for bigint decimal", sum_exactly},

    {"bit_and", integers, [](const Call& c) { return Datum{c.integer(0) & c.integer(1)}; }},
    {"bit_or", integers, [](const Call& c) { return Datum{c.integer(0) | c.integer(1)}; }},
    {"bit_xor", integers, [](const Call& c) { return Datum{c.integer(0) ^ c.integer(1)}; }},
    {"bit_not", "# -> # for int16 int32 int64", [](const Call& c) { return Datum{~c.integer(0)}; }},
    {"bit_lshift", "#, int64 -> # for int16 int32 int64", shift_left},
    {"bit_rshift", "#, int64 -> # for int16 int32 int64",
     [](const Call& c) { return integer(c, wide(c, 0) >> shift_count(c)); }},
    {"bit_count", "# -> int64 for int16 int32 int64",
     [](const Call& c) { return integer(c, std::popcount(at_top(c))); }},

    {"_gen_series", "int64, int64, int64? -> many int64", series},
    {"_gen_series", "bigint, bigint, bigint? -> many bigint", exact_series},
});

}  // namespace

Family arithmetic_overloads() { return table; }

}  // namespace kith::query::builtin
