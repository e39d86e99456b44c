#include "query/functions/time_formats.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>
#include <array>
#include <map>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/values/times.hpp"

namespace kith::query::builtin {
namespace {

using namespace times;

constexpr auto months =
    std::to_array<std::string_view>({"January", "February", "March", "April", "May", "June", "July",
                                     "August", "September", "October", "November", "December"});
constexpr auto weekdays = std::to_array<std::string_view>(
    {"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"});
constexpr auto halves = std::to_array<std::string_view>({"AM", "PM"});
constexpr auto dotted_halves = std::to_array<std::string_view>({"A.M.", "P.M."});

struct Field {
  std::string_view code;
  std::string_view unit;
  /// Its digits; or the letters of its name.
  std::size_t width = 0;
  /// If it is written as a name; and the value that the first stands for.
  std::span<const std::string_view> names{};
  int first = 0;
};

/// A code comes before those that it starts with.
constexpr auto fields = std::to_array<Field>({
    {"YYYY", "year", 4},
    {"YY", "year", 2},
    {"IYYY", "isoyear", 4},
    {"IW", "week", 2},
    {"ID", "isodow", 1},
    {"CC", "century", 2},
    {"Q", "quarter", 1},
    {"MONTH", "month", 9, months, 1},
    {"MON", "month", 3, months, 1},
    {"MM", "month", 2},
    {"DAY", "dow", 9, weekdays},
    {"DY", "dow", 3, weekdays},
    {"DDD", "doy", 3},
    {"DD", "day", 2},
    {"D", "weekday", 1},
    {"HH24", "hour", 2},
    {"HH12", "hour12", 2},
    {"HH", "hour12", 2},
    {"MI", "minute", 2},
    {"SS", "second", 2},
    {"MS", "fraction", 3},
    {"US", "fraction", 6},
    {"AM", "half", 2, halves},
    {"PM", "half", 2, halves},
    {"A.M.", "half", 4, dotted_halves},
    {"P.M.", "half", 4, dotted_halves},
    {"TZH", "zone_hour", 2},
    {"OF", "zone_hour", 2},
    {"TZM", "zone_minute", 2},
});

/// A field as it was written, or a literal character.
struct Piece {
  const Field* field = nullptr;
  std::string_view text;
  /// `FM` before it, and `TH` or `th` after it.
  bool unpadded = false;
  std::string_view ordinal{};
};

bool take(std::string_view& text, std::string_view start) {
  if (!absl::StartsWithIgnoreCase({text.data(), text.size()}, {start.data(), start.size()})) {
    return false;
  }
  text.remove_prefix(start.size());
  return true;
}

std::vector<Piece> pieces_of(std::string_view format) {
  if (format.empty() || format.size() > limits::kib) {
    reject(Fault::value, {}, "a format must have from 1 to {} bytes", limits::kib);
  }
  std::vector<Piece> pieces;
  for (bool quoted = false; !format.empty();) {
    if (take(format, "\"")) {
      quoted = !quoted;
      continue;
    }
    std::string_view rest = format;
    const bool unpadded = take(rest, "FM");
    const std::string_view start = rest;
    const auto* field =
        std::ranges::find_if(fields, [&](auto& one) { return take(rest, one.code); });
    if (quoted || field == fields.end()) {
      if (format.size() > 1 && (quoted || format[1] == '"')) take(format, "\\");
      pieces.push_back({nullptr, format.substr(0, 1)});
      format.remove_prefix(1);
      continue;
    }
    pieces.push_back({field, start.substr(0, field->code.size()), unpadded});
    format = rest;
    if (field->names.empty() && take(format, "TH")) pieces.back().ordinal = rest.substr(0, 2);
  }
  return pieces;
}

std::int64_t value_of(const Field& field, std::int64_t time, Kind kind) {
  const std::string_view unit = field.unit;
  const std::int64_t clock = kind == Kind::duration ? time : past(time, day);
  if (unit == "hour") return clock / hour;
  if (unit == "hour12") return past(clock / hour - 1, 12) + 1;
  if (unit == "half") return past(clock, day) / (12 * hour);
  if (unit == "minute") return clock % hour / minute;
  if (unit == "second") return clock % minute / second;
  if (unit == "fraction") return clock % second / (field.width == 3 ? 1'000 : 1);
  if (unit.starts_with("zone")) return 0;
  if (kind == Kind::duration || kind == Kind::local_time) {
    reject(Fault::value, {}, "a {} has no {}", name_of(Type{kind}), field.code);
  }
  if (unit == "weekday") return *calendar_part(time, "dow") + 1;
  return *calendar_part(time, unit) % (field.code == "YY" ? 100 : 10'000);
}

/// In capitals, in small letters or as it is, like its code.
std::string in_case_of(std::string_view code, std::string name) {
  if (absl::ascii_islower(code[0])) absl::AsciiStrToLower(&name);
  if (std::ranges::none_of(code, absl::ascii_islower)) absl::AsciiStrToUpper(&name);
  return name;
}

std::string piece_text(const Piece& piece, std::int64_t value) {
  const Field& field = *piece.field;
  const std::size_t width = piece.unpadded ? 1 : field.width;
  if (!field.names.empty()) {
    const std::string_view name = field.names[static_cast<std::size_t>(value - field.first)];
    return in_case_of(piece.text, fmt::format("{:{}}", name.substr(0, field.width), width));
  }
  std::string text =
      fmt::format("{}{:0{}}", field.unit == "zone_hour" ? "+" : "", value, width + (value < 0));
  if (piece.ordinal.empty()) return text;
  static constexpr std::array endings{"th", "st", "nd", "rd"};
  const auto last = static_cast<std::size_t>(std::abs(value) % 10);
  return text + in_case_of(piece.ordinal, endings[last > 3 || value % 100 / 10 == 1 ? 0 : last]);
}

/// Nothing if the text does not start with the field.
std::optional<std::int64_t> take_value(std::string_view& text, const Field& field) {
  for (std::size_t index = 0; index < field.names.size(); ++index) {
    if (take(text, field.names[index].substr(0, field.width))) {
      return static_cast<std::int64_t>(index) + field.first;
    }
  }
  std::int64_t value = 0;
  std::size_t count = 0;
  for (; count < field.width && !text.empty() && absl::ascii_isdigit(text[0]); ++count) {
    value = value * 10 + (text[0] - '0');
    text.remove_prefix(1);
  }
  if (count == 0 || !field.names.empty()) return std::nullopt;
  for (; field.unit == "fraction" && count < 6; ++count) value *= 10;
  if (field.code == "YY") value += value < 70 ? 2000 : 1900;
  return value;
}

std::optional<std::int64_t> read_time(std::string_view text, const std::vector<Piece>& pieces) {
  std::map<std::string_view, std::int64_t> parts{{"year", 1}, {"month", 1}, {"day", 1}};
  const auto skip_spaces = [&] {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  };
  std::int64_t zone_sign = 1;
  for (const Piece& piece : pieces) {
    if (piece.field == nullptr) {
      // Any separator stands for any other.
      const bool separates = !text.empty() && !absl::ascii_isalnum(text[0]) && piece.text != " ";
      if (!take(text, piece.text) && separates) text.remove_prefix(1);
      continue;
    }
    skip_spaces();
    if (piece.field->unit == "zone_hour" && !take(text, "+") && take(text, "-")) zone_sign = -1;
    const auto value = take_value(text, *piece.field);
    if (!value) return std::nullopt;
    parts[piece.field->unit] = *value;
    text.remove_prefix(std::min(piece.ordinal.size(), text.size()));
  }
  skip_spaces();
  if (parts.contains("hour12")) parts["hour"] = parts["hour12"] % 12 + parts["half"] * 12;
  const auto date = make_date(parts["year"], parts["month"], parts["day"]);
  const auto time =
      make_time(parts["hour"], parts["minute"], parts["second"] * second + parts["fraction"]);
  const auto offset = make_time(parts["zone_hour"], parts["zone_minute"], 0);
  if (!date || !time || !offset || parts["hour12"] > 12 || !text.empty()) return std::nullopt;
  const std::int64_t days = parts.contains("doy") ? parts["doy"] - 1 : 0;
  const std::int64_t start = parts.contains("doy") ? *make_date(parts["year"], 1, 1) : *date;
  if (civil(start + days * day).year() != parts["year"]) return std::nullopt;
  return start + days * day + *time - zone_sign * *offset;
}

}  // namespace

std::optional<std::int64_t> calendar_part(std::int64_t time, std::string_view unit) {
  const absl::CivilDay date(civil(time));
  const int since_monday = static_cast<int>(absl::GetWeekday(date));
  // A week belongs to the year of its Thursday.
  const absl::CivilDay thursday = date - since_monday + 3;
  if (unit == "millennium") return (date.year() + 999) / 1000;
  if (unit == "century") return (date.year() + 99) / 100;
  if (unit == "decade") return date.year() / 10;
  if (unit == "year") return date.year();
  if (unit == "isoyear") return thursday.year();
  if (unit == "quarter") return (date.month() + 2) / 3;
  if (unit == "month") return date.month();
  if (unit == "week") return (absl::GetYearDay(thursday) + 6) / 7;
  if (unit == "doy") return absl::GetYearDay(date);
  if (unit == "dow") return (since_monday + 1) % 7;
  if (unit == "isodow") return since_monday + 1;
  if (unit == "day") return date.day();
  return std::nullopt;
}

std::string format_time(std::int64_t time, Kind kind, std::string_view format) {
  std::string out;
  for (const Piece& piece : pieces_of(format)) {
    if (piece.field == nullptr) {
      out += piece.text;
    } else {
      out += piece_text(piece, value_of(*piece.field, time, kind));
    }
  }
  return out;
}

std::int64_t parse_time_as(std::string_view text, std::string_view format, Kind kind) {
  const std::vector<Piece> pieces = pieces_of(format);
  bool zoned = false;
  for (const Piece& piece : pieces) {
    const std::string_view unit = piece.field != nullptr ? piece.field->unit : "";
    zoned = zoned || unit == "zone_hour";
    if (unit.starts_with("iso") || unit == "week" || unit == "century") {
      reject(Fault::unsupported, {}, "reading a time by {} is not supported", piece.field->code);
    }
  }
  if (zoned != (kind == Kind::datetime)) {
    reject(Fault::value, {}, "the format {} {} have a time zone (TZH)", quote(format),
           zoned ? "cannot" : "must");
  }
  if (const auto time = read_time(text, pieces)) return *time;
  reject(Fault::value, {}, "{} is no time in the format {}", quote(text), quote(format));
}

}  // namespace kith::query::builtin
