/// The operators and functions of dates, times and durations.

#include "query/values/times.hpp"

#include <array>
#include <cmath>

#include "base/instant.hpp"
#include "base/text.hpp"
#include "base/time_zone.hpp"
#include "query/functions/overload.hpp"
#include "query/functions/time_formats.hpp"
#include "query/values/decimal.hpp"
#include "query/values/texts.hpp"

namespace kith::query::builtin {
namespace {

using namespace times;

/// A time of day wraps around midnight, and a date loses its time.
Datum result_at(const Call& call, WideInteger time) {
  const Kind kind = call.site.result.kind;
  if (kind == Kind::local_time) return {past(static_cast<std::int64_t>(time % day), day)};
  const std::int64_t fitted = fit(time, kind);
  return {kind == Kind::local_date ? fitted - past(fitted, day) : fitted};
}

Datum plus(const Call& call) {
  return result_at(call, WideInteger{call.integer(0)} + call.integer(1));
}

Datum minus(const Call& call) {
  return result_at(call, WideInteger{call.integer(0)} - call.integer(1));
}

std::int64_t microseconds_of(double seconds) {
  return convert_number({seconds * second}, Kind::float64, Kind::int64).integer();
}

double seconds_of(std::int64_t microseconds) { return static_cast<double>(microseconds) / second; }

absl::TimeZone zone_of(const std::string& name) {
  if (const auto offset = parse_offset(name == "UTC" ? "Z" : name)) {
    // Abseil keeps every zone for good, and offsets are few enough for that.
    return absl::FixedTimeZone(static_cast<int>(*offset / second));
  }
  if (const auto zone = zone_named(name)) return *zone;
  reject(Fault::value, {}, "there is no time zone {}", quote(name));
}

/// As in PostgreSQL, a time that is skipped or repeated is the later of its two readings.
Datum from_zone(const Call& call, std::int64_t local, const std::string& zone) {
  const absl::TimeZone::TimeInfo moments = zone_of(zone).At(civil(local));
  return result_at(call,
                   absl::ToUnixMicros(std::max(moments.pre, moments.post)) + past(local, second));
}

Datum to_zone(const Call& call) {
  const absl::CivilSecond local =
      zone_of(call.text(1)).At(absl::FromUnixMicros(call.integer(0))).cs;
  return result_at(call, from_civil(local) + past(call.integer(0), second));
}

std::int64_t date_from_parts(const Call& call) {
  if (const auto date = make_date(call.integer(0), call.integer(1), call.integer(2))) return *date;
  reject(Fault::value, {}, "{}-{}-{} is no date in the years 1 to 9999", call.integer(0),
         call.integer(1), call.integer(2));
}

std::int64_t time_from_parts(const Call& call, std::size_t first) {
  const std::int64_t hours = call.integer(first);
  const std::int64_t minutes = call.integer(first + 1);
  const double seconds = call.real(first + 2);
  if (const auto time = make_time(hours, minutes, microseconds_of(seconds))) return *time;
  reject(Fault::value, {}, "{}:{}:{} is no time of day", hours, minutes, seconds);
}

std::int64_t from_parts(const Call& call) {
  return date_from_parts(call) + time_from_parts(call, 3);
}

Datum from_text(const Call& call) {
  if (!call.has(1)) return parse_scalar(call.text(0), call.site.result);
  return result_at(call, parse_time_as(call.text(0), call.text(1), call.site.result.kind));
}

Datum to_text(const Call& call) {
  if (!call.has(1)) return {text_of(call.integer(0), call.kind())};
  return {format_time(call.integer(0), call.kind(), call.text(1))};
}

Datum from_exact_seconds(const Call& call) {
  const Datum count{decimal::multiply(call.decimal(0), decimal::of(second))};
  return result_at(call, convert_number(count, Kind::decimal, Kind::int64).integer());
}

Datum to_duration(const Call& call) {
  WideInteger length = 0;
  if (const Datum* part = call.named("hours")) length += WideInteger{part->integer()} * hour;
  if (const Datum* part = call.named("minutes")) length += WideInteger{part->integer()} * minute;
  if (const Datum* part = call.named("seconds")) length += microseconds_of(part->real());
  if (const Datum* part = call.named("microseconds")) length += part->integer();
  return result_at(call, length);
}

std::optional<double> clock_part(std::int64_t time, std::string_view unit) {
  if (unit == "hour") return time / hour;
  if (unit == "minutes") return time % hour / minute;
  if (unit == "seconds") return seconds_of(time % minute);
  if (unit == "milliseconds") return static_cast<double>(time % minute) / 1'000;
  if (unit == "microseconds") return time % minute;
  return std::nullopt;
}

[[noreturn]] void reject_unit(const Call& call) {
  reject(Fault::value, {}, "{} is no unit for a {}", quote(call.text(1)),
         name_of(call.site.types[0]));
}

Datum get_part(const Call& call) {
  const std::int64_t time = call.integer(0);
  const std::string& unit = call.text(1);
  const Kind kind = call.kind();
  const bool dated = kind != Kind::duration && kind != Kind::local_time;
  if (dated) {
    if (const auto part = calendar_part(time, unit)) return {static_cast<double>(*part)};
    if (kind == Kind::local_date) reject_unit(call);
  }
  if (const auto part = clock_part(dated ? past(time, day) : time, unit)) return {*part};
  const char* whole = kind == Kind::duration ? "totalseconds" : "midnightseconds";
  if (unit != (dated ? "epochseconds" : whole)) reject_unit(call);
  return {seconds_of(time)};
}

std::int64_t clock_unit(const Call& call) {
  const std::string& unit = call.text(1);
  if (unit == "microseconds") return 1;
  if (unit == "milliseconds") return 1'000;
  if (unit == "seconds") return second;
  if (unit == "minutes") return minute;
  if (unit == "hours") return hour;
  reject_unit(call);
}

Datum truncate_datetime(const Call& call) {
  const std::int64_t time = call.integer(0);
  const std::string& unit = call.text(1);
  const absl::CivilSecond at = civil(time);
  const auto start_of = [&](absl::civil_year_t year, int month = 1) {
    return result_at(call, from_civil(absl::CivilMonth(year, month)));
  };
  if (unit == "centuries") return start_of(at.year() - (at.year() - 1) % 100);
  if (unit == "decades") return start_of(at.year() - at.year() % 10);
  if (unit == "years") return start_of(at.year());
  if (unit == "quarters") return start_of(at.year(), at.month() - (at.month() - 1) % 3);
  if (unit == "months") return start_of(at.year(), at.month());
  // 1970 began three days after a Monday.
  if (unit == "weeks") return {time - past(time + 3 * day, 7 * day)};
  return {time - past(time, unit == "days" ? day : clock_unit(call))};
}

constexpr auto table = std::to_array<Overload>({
    {"+", "#, duration -> # for duration datetime local_datetime local_time", plus},
    {"+", "duration, # -> # for datetime local_datetime local_time", plus},
    {"-", "#, duration -> # for duration datetime local_datetime local_time", minus},
    {"-", "#, # -> duration for datetime local_datetime local_time", minus},

    {"datetime_current", "-> volatile datetime",
     [](const Call&) { return Datum{static_cast<std::int64_t>(raw(now()))}; }},
    {"datetime_of_statement datetime_of_transaction", "-> volatile datetime",
     [](const Call& c) { return Datum{c.circumstances.started}; }},

    {"datetime_get", "#, str -> float64 for datetime local_datetime", get_part},
    {"duration_get", "duration, str -> float64", get_part},
    {"cal::date_get", "local_date, str -> float64", get_part},
    {"cal::time_get", "local_time, str -> float64", get_part},
    {"datetime_truncate", "datetime, str -> datetime", truncate_datetime},
    {"duration_truncate", "duration, str -> duration",
     [](const Call& c) { return Datum{c.integer(0) - c.integer(0) % clock_unit(c)}; }},
    {"duration_to_seconds", "duration -> decimal",
     [](const Call& c) {
       return Datum{decimal::multiply(decimal::of(c.integer(0)), {"0.000001"})};
     }},

    {"to_str", "#, opt str? -> str for datetime local_datetime local_date local_time duration",
     to_text},
    {"to_duration",
     "hours: int64?, minutes: int64?, seconds: float64?, microseconds: int64? -> duration",
     to_duration},
    {"to_datetime", "str, str? -> datetime", from_text},
    {"to_datetime", "local_datetime, str -> datetime",
     [](const Call& c) { return from_zone(c, c.integer(0), c.text(1)); }},
    {"to_datetime", "int64, int64, int64, int64, int64, float64, str -> datetime",
     [](const Call& c) { return from_zone(c, from_parts(c), c.text(6)); }},
    {"to_datetime", "int64 -> datetime",
     [](const Call& c) { return result_at(c, WideInteger{c.integer(0)} * second); }},
    {"to_datetime", "float64 -> datetime",
     [](const Call& c) { return result_at(c, microseconds_of(c.real(0))); }},
    {"to_datetime", "decimal -> datetime", from_exact_seconds},
    {"cal::to_local_datetime", "str, str? -> local_datetime", from_text},
    {"cal::to_local_datetime", "datetime, str -> local_datetime", to_zone},
    {"cal::to_local_datetime", "int64, int64, int64, int64, int64, float64 -> local_datetime",
     [](const Call& c) { return Datum{from_parts(c)}; }},
    {"cal::to_local_date", "str, str? -> local_date", from_text},
    {"cal::to_local_date", "datetime, str -> local_date", to_zone},
    {"cal::to_local_date", "int64, int64, int64 -> local_date",
     [](const Call& c) { return Datum{date_from_parts(c)}; }},
    {"cal::to_local_time", "str, str? -> local_time", from_text},
    {"cal::to_local_time", "datetime, str -> local_time", to_zone},
    {"cal::to_local_time", "int64, int64, float64 -> local_time",
     [](const Call& c) { return Datum{time_from_parts(c, 0)}; }},
});

}  // namespace

Family time_overloads() { return table; }

}  // namespace kith::query::builtin
