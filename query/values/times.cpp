#include "query/values/times.hpp"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace kith::query::times {
namespace {

constexpr std::int64_t first_moment = -62'135'596'800 * second;
constexpr std::int64_t end_of_9999 = 253'402'300'800 * second;

/// Takes parts from the front of a text. After a part that is not there, it is never `done`.
class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return sound_ && rest_.empty(); }
  [[nodiscard]] bool has_more() const { return sound_ && !rest_.empty(); }
  [[nodiscard]] bool at_digit() const { return !rest_.empty() && absl::ascii_isdigit(rest_[0]); }
  [[nodiscard]] std::string_view rest() const { return rest_; }
  void require(bool condition) { sound_ = sound_ && condition; }

  bool take(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  int sign() {
    if (take("-")) return -1;
    take("+");
    return 1;
  }

  std::int64_t digits(std::size_t least, std::size_t most) {
    std::int64_t number = 0;
    std::size_t count = 0;
    for (; count < most && at_digit(); ++count, rest_.remove_prefix(1)) {
      number = number * 10 + (rest_[0] - '0');
    }
    require(count >= least);
    return number;
  }

  /// A point and digits, if they are there.
  long double fraction() {
    long double value = 0;
    if (!take(".")) return value;
    require(at_digit());
    for (long double unit = 0.1L; at_digit(); unit /= 10) value += unit * digits(1, 1);
    return value;
  }

  std::string word() {
    std::string letters;
    for (; !rest_.empty() && absl::ascii_isalpha(rest_[0]); rest_.remove_prefix(1)) {
      letters += absl::ascii_tolower(rest_[0]);
    }
    return letters;
  }

  void skip_spaces() {
    while (take(" \t")) {
    }
  }

 private:
  std::string_view rest_;
  bool sound_ = true;
};

std::int64_t part_of(std::int64_t unit, long double fraction) {
  return std::llrint(fraction * static_cast<long double>(unit));
}

std::int64_t read_date(Reader& reader) {
  const std::int64_t year = reader.digits(4, 4);
  const bool hyphens = reader.take("-");
  const std::int64_t month = reader.digits(2, 2);
  reader.require(reader.take("-") == hyphens);
  const auto date = make_date(year, month, reader.digits(2, 2));
  reader.require(date.has_value());
  return date.value_or(0);
}

/// Rounding may carry it to the next midnight.
std::int64_t read_time(Reader& reader) {
  const std::int64_t hours = reader.digits(2, 2);
  const bool colons = reader.take(":");
  const std::int64_t minutes = colons || reader.at_digit() ? reader.digits(2, 2) : 0;
  const bool has_seconds = colons ? reader.take(":") : reader.at_digit();
  const auto time = make_time(hours, minutes, has_seconds ? reader.digits(2, 2) * second : 0);
  reader.require(time.has_value());
  return time.value_or(0) + (has_seconds ? part_of(second, reader.fraction()) : 0);
}

/// 0 if it is no unit. Months and years pass only when there are none of them.
std::int64_t unit_named(std::string_view name) {
  static constexpr auto units = std::to_array<std::pair<std::string_view, std::int64_t>>({
      {" us usec usecs microsecond microseconds ", 1},
      {" ms msec msecs millisecond milliseconds ", 1'000},
      {" s sec secs second seconds ", second},
      {" m min mins minute minutes ", minute},
      {" h hr hrs hour hours ", hour},
      {" d day days ", day},
      {" y year years mon mons month months ", 30 * day},
  });
  const std::string spaced = fmt::format(" {} ", name);
  const auto found = std::ranges::find_if(
      units, [&](const auto& unit) { return unit.first.find(spaced) != std::string_view::npos; });
  return found == units.end() ? 0 : found->second;
}

std::optional<std::int64_t> parse_duration(std::string_view text) {
  Reader reader(text);
  const bool iso = reader.take("P");
  bool in_date = iso;
  WideInteger total = 0;
  do {
    if (in_date && reader.take("T")) in_date = false;
    if (iso && reader.done()) break;
    const int sign = reader.sign();
    const std::int64_t whole = reader.digits(reader.rest().starts_with('.') ? 0 : 1, 18);
    WideInteger part = 0;
    if (!iso && reader.take(":")) {
      const std::int64_t minutes = reader.digits(1, 2);
      const auto rest = make_time(0, minutes, reader.take(":") ? reader.digits(1, 2) * second : 0);
      reader.require(rest.has_value());
      part = WideInteger{whole} * hour + rest.value_or(0) + part_of(second, reader.fraction());
    } else {
      const long double fraction = reader.fraction();
      std::int64_t unit = 0;
      if (in_date) {
        unit = reader.take("YMWD") ? 30 * day : 0;
      } else {
        reader.skip_spaces();
        const std::string name = reader.word();
        unit = name.empty() && reader.done() ? second : unit_named(name);
      }
      part = WideInteger{whole} * unit + part_of(unit, fraction);
      // As in Gel, a day is not taken for 24 hours; but a part of one is.
      reader.require(unit > 0 && (unit < day || part < (unit == day ? day : 1)));
    }
    total = fit(total + sign * part, Kind::duration);
    reader.skip_spaces();
  } while (reader.has_more());
  return reader.done() ? std::optional(static_cast<std::int64_t>(total)) : std::nullopt;
}

std::string fraction_text(std::int64_t microseconds) {
  if (microseconds == 0) return "";
  const std::string text = fmt::format(".{:06}", microseconds);
  return text.substr(0, text.find_last_not_of('0') + 1);
}

std::string duration_text(std::int64_t length) {
  std::string text = "PT";
  if (length / hour != 0) text += fmt::format("{}H", length / hour);
  if (length % hour / minute != 0) text += fmt::format("{}M", length % hour / minute);
  if (const std::int64_t rest = std::abs(length % minute); rest != 0 || length == 0) {
    text +=
        fmt::format("{}{}{}S", length < 0 ? "-" : "", rest / second, fraction_text(rest % second));
  }
  return text;
}

}  // namespace

absl::CivilSecond civil(std::int64_t time) {
  return absl::CivilSecond() + (time - past(time, second)) / second;
}

std::int64_t from_civil(absl::CivilSecond time) { return (time - absl::CivilSecond()) * second; }

std::int64_t fit(WideInteger time, Kind kind) {
  if (kind != Kind::duration && (time < first_moment || time >= end_of_9999)) out_of_range(kind);
  return fit_integer(time, kind);
}

std::optional<std::int64_t> make_date(std::int64_t year, std::int64_t month,
                                      std::int64_t day_of_month) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day_of_month < 1 || day_of_month > 31) {
    return std::nullopt;
  }
  const absl::CivilDay date(year, month, day_of_month);
  return date.day() == day_of_month ? std::optional(from_civil(date)) : std::nullopt;
}

std::optional<std::int64_t> make_time(std::int64_t hours, std::int64_t minutes,
                                      std::int64_t microseconds) {
  if (std::min({hours, minutes, microseconds}) < 0 || hours > 23 || minutes > 59 ||
      microseconds >= minute) {
    return std::nullopt;
  }
  return hours * hour + minutes * minute + microseconds;
}

std::optional<std::int64_t> parse_offset(std::string_view text) {
  if (text == "Z" || text == "z") return 0;
  Reader reader(text);
  reader.require(text.starts_with('+') || text.starts_with('-'));
  const int sign = reader.sign();
  const std::int64_t hours = reader.digits(1, 2);
  const auto offset =
      make_time(hours, reader.take(":") || reader.at_digit() ? reader.digits(2, 2) : 0, 0);
  return offset && reader.done() ? std::optional(sign * *offset) : std::nullopt;
}

std::optional<std::int64_t> parse(std::string_view text, Kind kind) {
  if (kind == Kind::duration) return parse_duration(text);
  Reader reader(text);
  std::int64_t time = kind == Kind::local_time ? read_time(reader) % day : read_date(reader);
  if (kind == Kind::datetime || kind == Kind::local_datetime) {
    reader.require(reader.take("Tt "));
    time += read_time(reader);
  }
  if (kind != Kind::datetime) return reader.done() ? std::optional(fit(time, kind)) : std::nullopt;
  const auto offset = reader.has_more() ? parse_offset(reader.rest()) : std::nullopt;
  return offset ? std::optional(fit(time - *offset, kind)) : std::nullopt;
}

std::string text_of(std::int64_t time, Kind kind) {
  if (kind == Kind::duration) return duration_text(time);
  const absl::CivilSecond at = civil(time);
  std::string date = fmt::format("{:04}-{:02}-{:02}", at.year(), at.month(), at.day());
  if (kind == Kind::local_date) return date;
  std::string clock = fmt::format("{:02}:{:02}:{:02}{}", at.hour(), at.minute(), at.second(),
                                  fraction_text(past(time, second)));
  if (kind == Kind::local_time) return clock;
  return fmt::format("{}T{}{}", date, clock, kind == Kind::datetime ? "+00:00" : "");
}

}  // namespace kith::query::times
