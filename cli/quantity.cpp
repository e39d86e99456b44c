#include "cli/quantity.hpp"

#include <strings.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <span>

#include "base/text.hpp"

namespace kith::cli {
namespace {

struct Unit {
  const char* name;
  double worth;
};

constexpr auto size_units = std::to_array<Unit>({
    {"", 1},
    {"B", 1},
    {"KB", 1e3},
    {"KiB", 0x1p10},
    {"Ki", 0x1p10},
    {"K", 0x1p10},
    {"MB", 1e6},
    {"MiB", 0x1p20},
    {"Mi", 0x1p20},
    {"M", 0x1p20},
    {"GB", 1e9},
    {"GiB", 0x1p30},
    {"Gi", 0x1p30},
    {"G", 0x1p30},
    {"TB", 1e12},
    {"TiB", 0x1p40},
    {"Ti", 0x1p40},
    {"T", 0x1p40},
});
constexpr auto duration_units =
    std::to_array<Unit>({{"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86400e3}});

constexpr double largest_bytes = 0x1p53;
/// Ten years: added to a clock of nanoseconds, it does not overflow.
constexpr double longest_ms = 3650 * 86400e3;

/// Removes a number and its unit from the front of `text`.
std::optional<double> take_amount(std::string_view& text, std::span<const Unit> units) {
  constexpr std::string_view digits = "0123456789.";
  const std::string_view number = text.substr(0, text.find_first_not_of(digits));
  text.remove_prefix(number.size());
  std::string name(text.substr(0, text.find_first_of(digits)));
  text.remove_prefix(name.size());
  std::erase(name, ' ');

  double value = 0;
  const auto [end, error] = std::from_chars(number.begin(), number.end(), value);
  const auto unit = std::ranges::find_if(
      units, [&](const Unit& each) { return strcasecmp(each.name, name.c_str()) == 0; });
  if (error != std::errc() || end != number.end() || unit == units.end()) return std::nullopt;
  return value * unit->worth;
}

}  // namespace

Result<std::uint64_t> parse_size(std::string_view text) {
  std::string_view rest = text;
  const auto bytes = take_amount(rest, size_units);
  if (!bytes || !rest.empty())
    return invalid("{} is not a size, such as 2GiB or 512MB", quote(text));
  if (*bytes > largest_bytes) return invalid("{} is too large", quote(text));
  return static_cast<std::uint64_t>(std::llround(*bytes));
}

Result<std::chrono::milliseconds> parse_duration(std::string_view text) {
  if (text == "0") return std::chrono::milliseconds(0);
  double total_ms = 0;
  std::string_view rest = text;
  do {
    const auto part_ms = take_amount(rest, duration_units);
    if (!part_ms)
      return invalid("{} is not a duration, such as 250ms, 30s, 10m or 2h", quote(text));
    total_ms += *part_ms;
  } while (!rest.empty());
  if (total_ms > longest_ms) return invalid("{} is longer than ten years", quote(text));
  return std::chrono::milliseconds(std::llround(total_ms));
}

}  // namespace kith::cli
