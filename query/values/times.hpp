#pragma once

#include <absl/time/civil_time.h>

#include <optional>
#include <string_view>

#include "query/values/numbers.hpp"

/// Dates, times and durations, all in microseconds. A date is its first moment, counted from 1970
/// like a datetime; a time of day counts from midnight.
namespace kith::query::times {

inline constexpr std::int64_t second = 1'000'000;
inline constexpr std::int64_t minute = 60 * second;
inline constexpr std::int64_t hour = 60 * minute;
inline constexpr std::int64_t day = 24 * hour;

/// What is past the last whole `unit`; never negative.
[[nodiscard]] constexpr std::int64_t past(std::int64_t time, std::int64_t unit) {
  return (time % unit + unit) % unit;
}

[[nodiscard]] absl::CivilSecond civil(std::int64_t time);
[[nodiscard]] std::int64_t from_civil(absl::CivilSecond time);

/// An `out_of_range` fault outside the years 1 to 9999; for a duration, beyond 64 bits.
[[nodiscard]] std::int64_t fit(WideInteger time, Kind kind);

/// Each gives nothing for a day or a time that does not exist.
[[nodiscard]] std::optional<std::int64_t> make_date(std::int64_t year, std::int64_t month,
                                                    std::int64_t day_of_month);
[[nodiscard]] std::optional<std::int64_t> make_time(std::int64_t hours, std::int64_t minutes,
                                                    std::int64_t microseconds);

/// From "Z", "+01", "-0130" or "+01:30": how far the zone is ahead of UTC.
[[nodiscard]] std::optional<std::int64_t> parse_offset(std::string_view text);

/// In ISO 8601. A `datetime` must have an offset, and no other kind may. A duration may also be
/// "1:30:00" or "1 hour 30 minutes".
[[nodiscard]] std::optional<std::int64_t> parse(std::string_view text, Kind kind);
[[nodiscard]] std::string text_of(std::int64_t time, Kind kind);

}  // namespace kith::query::times
