#pragma once

#include "base/result.hpp"
#include "kith/keys.hpp"
#include "kith/value.hpp"
#include "workspace/selection.hpp"

/// Places, as keys along S2's curve. The Earth is a sphere of radius 6,371,010 m.
namespace kith::workspace {

/// From `{lat, lng}`, as it was given.
[[nodiscard]] Result<GeoPoint> place_of(const Value& value);
[[nodiscard]] Value value_of(GeoPoint place);

/// Its leaf cell and then its exact degrees, so that places in one cell stay apart.
[[nodiscard]] std::string place_key(GeoPoint place);
[[nodiscard]] GeoPoint place_in(std::string_view key);

[[nodiscard]] double metres_between(GeoPoint one, GeoPoint other);

/// With its borders. It runs east from its western side, across the antimeridian if need be, and
/// holds a pole that it reaches.
struct Box {
  GeoPoint south_west{-90, -180};
  GeoPoint north_east{90, 180};

  /// Both null for the whole Earth.
  [[nodiscard]] static Result<Box> of(const Value& south_west, const Value& north_east);

  /// In degrees: how far east of its western side a longitude is, and how far the other side is.
  [[nodiscard]] double east_of_start(double lng) const;
  [[nodiscard]] double width() const;
  [[nodiscard]] bool contains(GeoPoint place) const;
};

[[nodiscard]] Selection within(const Box& box);
[[nodiscard]] Result<Selection> within(const Value& centre, const Value& metres);

}  // namespace kith::workspace
