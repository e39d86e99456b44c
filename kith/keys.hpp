#pragma once

#include <chrono>
#include <cstdint>

/// The kinds of collection, and what they are indexed by.
namespace kith {

enum class CollectionKind : char { series = 's', list = 'l', geo = 'g', index = 'i' };

using Time = std::chrono::sys_time<std::chrono::microseconds>;

/// In degrees. Longitude -180 is stored as 180, and a pole's as 0.
struct GeoPoint {
  double lat = 0;
  double lng = 0;

  friend bool operator==(const GeoPoint&, const GeoPoint&) = default;
};

enum class SamplingMode : std::uint8_t {
  fixed,       ///< At even steps of the key.
  fixed_reg,   ///< The same, with numbers on the line between the entries before and after.
  adaptative,  ///< Stored entries, with even numbers of others left out between them.
  dense,       ///< Every entry.
};

}  // namespace kith
