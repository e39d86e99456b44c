#include "workspace/steps.hpp"

#include <absl/numeric/int128.h>

#include "base/text.hpp"

namespace kith::workspace {
namespace {

using Wide = absl::int128;

constexpr std::int64_t second_us = 1'000'000;
constexpr std::int64_t day_us = 86'400 * second_us;

/// A time as a zone's clock shows it.
struct Clock {
  Clock(std::int64_t micros, absl::TimeZone zone) {
    const auto shown = zone.At(absl::FromUnixMicros(micros));
    second = shown.cs;
    fraction_us = absl::ToInt64Microseconds(shown.subsecond);
  }

  absl::CivilSecond second;
  std::int64_t fraction_us = 0;
};

/// A month that lacks the day gives its last. An hour that the clock skips gives the one after,
/// and one that it repeats gives the first.
Wide on_calendar(const Clock& start, std::int64_t months, std::int64_t days, absl::TimeZone zone) {
  const absl::CivilMonth month = absl::CivilMonth(start.second) + months;
  const absl::CivilDay day =
      std::min(absl::CivilDay(month) + (start.second.day() - 1), absl::CivilDay(month + 1) - 1) +
      days;
  const absl::CivilSecond second =
      absl::CivilSecond(day) + (start.second - absl::CivilSecond(absl::CivilDay(start.second)));
  return Wide(absl::ToUnixSeconds(zone.At(second).pre)) * second_us + start.fraction_us;
}

/// The whole days between rows, given or implied by their number; 0 if they are not whole.
std::int64_t days_apart(std::int64_t first, std::int64_t last, const Sampling& sampling,
                        absl::TimeZone zone) {
  if (sampling.time_zone.empty() || sampling.months > 0) return 0;
  if (sampling.step) return *sampling.step % day_us == 0 ? *sampling.step / day_us : 0;
  const Clock start(first, zone);
  const Clock end(last, zone);
  const Wide span =
      Wide(end.second - start.second) * second_us + end.fraction_us - start.fraction_us;
  const Wide day_for_each = Wide(sampling.rows - 1) * day_us;
  return day_for_each > 0 && span % day_for_each == 0
             ? static_cast<std::int64_t>(span / day_for_each)
             : 0;
}

}  // namespace

// The library would also open a path.
Result<absl::TimeZone> zone_named(const std::string& name) {
  absl::TimeZone zone;
  const bool plain = name.find_first_of(std::string_view(".:\0", 3)) == std::string::npos &&
                     !name.starts_with('/') && name != "localtime";
  if (name.empty() || (plain && absl::LoadTimeZone(name, &zone))) return zone;
  return invalid("there is no time zone {}; name one such as Europe/Paris", quote(name));
}

std::uint64_t even_share(std::uint64_t span, std::size_t index, std::size_t count) {
  return count <= 1 ? 0 : static_cast<std::uint64_t>(absl::uint128(span) * index / (count - 1));
}

std::vector<std::int64_t> fixed_steps(std::int64_t first, std::int64_t last,
                                      const Sampling& sampling, absl::TimeZone zone,
                                      std::size_t most) {
  const std::int64_t days = days_apart(first, last, sampling, zone);
  const bool by_calendar = days > 0 || sampling.months > 0;
  const bool counted = !sampling.step && sampling.months == 0;
  const auto span = static_cast<std::uint64_t>(Wide(last) - first);
  const Clock start(first, zone);
  std::vector<std::int64_t> keys{first};
  for (std::size_t row = 1; keys.size() <= most && (!counted || row < sampling.rows); ++row) {
    const auto times = static_cast<std::int64_t>(row);
    const Wide key = by_calendar ? on_calendar(start, times * sampling.months, times * days, zone)
                     : counted   ? Wide(first) + even_share(span, row, sampling.rows)
                                 : Wide(first) + Wide(*sampling.step) * times;
    if (key > last) break;
    if (key > keys.back()) keys.push_back(static_cast<std::int64_t>(key));
  }
  return keys;
}

}  // namespace kith::workspace
