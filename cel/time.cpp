#include "cel/time.hpp"

#include <absl/time/time.h>

#include <cstdlib>
#include <limits>
#include <utility>

#include "base/text.hpp"
#include "base/time_zone.hpp"
#include "cel/numbers.hpp"

namespace kith::cel {
namespace {

constexpr std::int64_t millisecond = 1'000'000;
constexpr std::int64_t second = 1'000 * millisecond;
constexpr std::int64_t minute = 60 * second;
constexpr std::int64_t hour = 60 * minute;
constexpr absl::CivilSecond epoch(1970);
constexpr std::uint64_t longest = std::uint64_t{1} << 63;

std::optional<std::uint64_t> unit_named(std::string_view name) {
  if (name == "ns") return 1;
  // The micro sign, and the Greek letter.
  if (name == "us" || name == "\u00b5s" || name == "\u03bcs") return 1'000;
  if (name == "ms") return millisecond;
  if (name == "s") return second;
  if (name == "m") return minute;
  if (name == "h") return hour;
  return std::nullopt;
}

std::uint64_t fraction_of(std::uint64_t unit, std::string_view digits) {
  std::uint64_t numerator = 0;
  double denominator = 1;
  for (const char digit : digits) {
    if (numerator > longest / 10) break;
    numerator = numerator * 10 + static_cast<std::uint64_t>(digit - '0');
    denominator *= 10;
  }
  return static_cast<std::uint64_t>(static_cast<double>(numerator) *
                                    (static_cast<double>(unit) / denominator));
}

/// Removes one number and its unit.
std::optional<std::uint64_t> take_term(std::string_view& text) {
  const std::string_view whole = take_digits(text);
  const std::string_view fraction = take(text, '.') ? take_digits(text) : "";
  const std::string_view name = text.substr(0, text.find_first_of(".0123456789"));
  text.remove_prefix(name.size());
  const auto unit = unit_named(name);
  const auto count = parse_integer<std::uint64_t>(whole.empty() && !fraction.empty() ? "0" : whole);
  if (!unit || !count || *count > longest / *unit) return std::nullopt;
  return *count * *unit + fraction_of(*unit, fraction);
}

double in_units(std::int64_t duration, std::int64_t unit) {
  const std::int64_t whole = duration / unit;
  return static_cast<double>(whole) +
         static_cast<double>(duration % unit) / static_cast<double>(unit);
}

/// Reads the fields of a timestamp, and remembers whether any was at fault.
struct Fields {
  std::string_view rest;
  bool sound = true;

  int number(std::size_t fewest_digits, std::size_t most_digits, int highest) {
    const std::string_view digits = take_digits(rest);
    const int value = parse_integer<int>(digits).value_or(0);
    sound &= digits.size() >= fewest_digits && digits.size() <= most_digits && value <= highest;
    return sound ? value : 0;
  }

  int number_after(char mark, int highest, std::size_t fewest_digits = 2) {
    sound &= take(rest, mark);
    return number(fewest_digits, 2, highest);
  }

  int nanoseconds() {
    if (!take(rest, '.') && !take(rest, ',')) return 0;
    const std::string_view digits = take_digits(rest);
    sound &= !digits.empty();
    int value = 0;
    for (std::size_t i = 0; i < 9; ++i) {
      value = value * 10 + (i < digits.size() ? digits[i] - '0' : 0);
    }
    return value;
  }

  int offset_seconds() {
    if (take(rest, 'Z')) return 0;
    const bool west = rest.starts_with('-');
    const int hours = number_after(west ? '-' : '+', 24);
    return (hours * 60 + number_after(':', 60)) * (west ? -60 : 60);
  }
};

std::optional<absl::CivilSecond> in_zone(std::int64_t seconds, std::string_view zone) {
  // Every node must give the same answer, so none has a zone of its own.
  if (zone.empty() || zone == "UTC" || zone == "Local") return epoch + seconds;
  if (const std::size_t colon = zone.find(':'); colon != std::string_view::npos) {
    const auto hours = parse_integer<std::int16_t>(zone.substr(0, colon));
    const auto minutes = parse_integer<std::int16_t>(zone.substr(colon + 1));
    if (!hours || !minutes) return std::nullopt;
    return epoch + seconds + *hours * 3600 + *minutes * (zone.starts_with('-') ? -60 : 60);
  }
  const auto named = zone_named(zone);
  if (!named) return std::nullopt;
  return absl::ToCivilSecond(absl::FromUnixSeconds(seconds), *named);
}

}  // namespace

std::optional<std::int64_t> parse_duration(std::string_view text) {
  const bool negative = take(text, '-');
  if (!negative) take(text, '+');
  if (text == "0") return 0;
  std::uint64_t total = 0;
  do {
    const auto term = take_term(text);
    if (!term || *term > longest - total) return std::nullopt;
    total += *term;
  } while (!text.empty());
  if (!negative && total == longest) return std::nullopt;
  return static_cast<std::int64_t>(negative ? 0 - total : total);
}

std::string format_duration(std::int64_t duration) {
  return format_fixed(in_units(duration, second)) + "s";
}

std::optional<Timestamp> parse_timestamp(std::string_view text) {
  Fields fields{text};
  const int year = fields.number(4, 4, 9999);
  const int month = fields.number_after('-', 12);
  const int day = fields.number_after('-', 31);
  const int hours = fields.number_after('T', 23, 1);
  const int minutes = fields.number_after(':', 59);
  const absl::CivilSecond civil(year, month, day, hours, minutes, fields.number_after(':', 59));
  const int nanoseconds = fields.nanoseconds();
  const int offset = fields.offset_seconds();
  // A day that its month lacks has carried over into another.
  if (!fields.sound || !fields.rest.empty() || civil.month() != month) return std::nullopt;
  return Timestamp{civil - epoch - offset, nanoseconds, offset};
}

std::string format_timestamp(Timestamp time) {
  const absl::CivilSecond civil = epoch + time.seconds + time.offset_seconds;
  std::string text = fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", civil.year(), civil.month(),
                                 civil.day(), civil.hour(), civil.minute(), civil.second());
  if (time.nanoseconds != 0) {
    text += fmt::format(".{:09}", time.nanoseconds);
    text.erase(text.find_last_not_of('0') + 1);
  }
  if (time.offset_seconds == 0) return text + "Z";
  const int minutes = std::abs(time.offset_seconds) / 60;
  return fmt::format("{}{}{:02}:{:02}", text, time.offset_seconds < 0 ? '-' : '+', minutes / 60,
                     minutes % 60);
}

Datum checked_timestamp(Timestamp time) {
  constexpr std::int64_t first = absl::CivilSecond(1) - epoch;
  constexpr std::int64_t end = absl::CivilSecond(10'000) - epoch;
  return time.seconds >= first && time.seconds < end ? Datum(time) : error("timestamp overflow");
}

Datum add_duration(Timestamp time, std::int64_t duration) {
  // A second is borrowed, so that the sum is never negative.
  const std::int64_t nanoseconds = time.nanoseconds + duration % second + second;
  time.seconds += duration / second + nanoseconds / second - 1;
  time.nanoseconds = static_cast<std::int32_t>(nanoseconds % second);
  return checked_timestamp(time);
}

Datum time_between(Timestamp from, Timestamp to) {
  std::int64_t duration = 0;
  if (__builtin_mul_overflow(to.seconds - from.seconds, second, &duration) ||
      __builtin_add_overflow(duration, to.nanoseconds - from.nanoseconds, &duration)) {
    return error("duration overflow");
  }
  return Datum::duration(duration);
}

Datum part_of_timestamp(Function getter, Timestamp time, std::string_view zone, Arena& arena) {
  const auto civil = in_zone(time.seconds, zone);
  if (!civil) return error(arena, "unknown time zone {}", quote(zone));
  const auto part = [&]() -> std::int64_t {
    switch (getter) {
      case Function::get_full_year:
        return civil->year();
      case Function::get_month:
        return civil->month() - 1;
      case Function::get_day_of_year:
        return absl::GetYearDay(*civil) - 1;
      case Function::get_day_of_month:
        return civil->day() - 1;
      case Function::get_date:
        return civil->day();
      case Function::get_day_of_week:
        // Abseil's week starts on Monday, and CEL's on Sunday.
        return (static_cast<int>(absl::GetWeekday(*civil)) + 1) % 7;
      case Function::get_hours:
        return civil->hour();
      case Function::get_minutes:
        return civil->minute();
      case Function::get_seconds:
        return civil->second();
      default:
        return time.nanoseconds / millisecond;
    }
  };
  return Datum(part());
}

std::optional<std::int64_t> part_of_duration(Function getter, std::int64_t duration) {
  switch (getter) {
    case Function::get_hours:
      return static_cast<std::int64_t>(in_units(duration, hour));
    case Function::get_minutes:
      return static_cast<std::int64_t>(in_units(duration, minute));
    case Function::get_seconds:
      return static_cast<std::int64_t>(in_units(duration, second));
    case Function::get_milliseconds:
      return duration / millisecond;
    default:
      return std::nullopt;
  }
}

}  // namespace kith::cel
