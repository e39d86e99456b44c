#include "workspace/geo.hpp"

#include <s2/s2cap.h>
#include <s2/s2cell_id.h>
#include <s2/s2cell_union.h>
#include <s2/s2earth.h>
#include <s2/s2latlng.h>
#include <s2/s2latlng_rect.h>
#include <s2/s2region_coverer.h>

#include <bit>
#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "workspace/keys.hpp"

namespace kith::workspace {
namespace {

/// A region is widened by this before it is covered, so that no rounding loses a place on its rim.
constexpr double margin_degrees = 1e-6;
constexpr int covering_cells = 16;

S2LatLng to_s2(GeoPoint place) { return S2LatLng::FromDegrees(place.lat, place.lng); }

/// The one way to write a place. Adding zero turns -0 into 0.
GeoPoint canonical(GeoPoint place) {
  if (place.lng == -180) place.lng = 180;
  if (std::abs(place.lat) == 90) place.lng = 0;
  return {place.lat + 0.0, place.lng + 0.0};
}

std::string cell_key(std::uint64_t cell) {
  std::string key;
  put_fixed(key, cell, 8);
  return key;
}

Selection cover(const S2Region& region, const std::vector<GeoPoint>& further,
                std::function<bool(GeoPoint)> contains) {
  S2RegionCoverer::Options options;
  options.set_max_cells(covering_cells);
  std::vector<S2CellId> cells;
  S2RegionCoverer(options).GetCovering(region, &cells);
  for (const GeoPoint place : further) cells.emplace_back(to_s2(place));
  Selection selection{{}, [contains = std::move(contains)](std::string_view key) {
                        return contains(place_in(key));
                      }};
  for (const S2CellId cell : S2CellUnion(std::move(cells))) {
    selection.ranges.push_back(
        {cell_key(cell.range_min().id()), cell_key(cell.range_max().id() + 1)});
  }
  return selection;
}

}  // namespace

Result<GeoPoint> place_of(const Value& value) {
  const std::optional<double> lat = real_of(value["lat"]);
  const std::optional<double> lng = real_of(value["lng"]);
  if (!lat || !lng)
    return invalid("a place is {{lat, lng}}, in degrees, not {}", quote(to_json(value)));
  if (!(std::abs(*lat) <= 90)) return invalid("the latitude {} is not from -90 to 90", *lat);
  if (!(std::abs(*lng) <= 180)) return invalid("the longitude {} is not from -180 to 180", *lng);
  return GeoPoint{*lat, *lng};
}

Value value_of(GeoPoint place) { return Value::Object{{"lat", place.lat}, {"lng", place.lng}}; }

std::string place_key(GeoPoint place) {
  place = canonical(place);
  std::string key = cell_key(S2CellId(to_s2(place)).id());
  for (const double degrees : {place.lat, place.lng})
    put_fixed(key, std::bit_cast<std::uint64_t>(degrees), 8);
  return key;
}

GeoPoint place_in(std::string_view key) {
  ByteReader reader(key.substr(8));
  return {std::bit_cast<double>(reader.fixed(8)), std::bit_cast<double>(reader.fixed(8))};
}

double metres_between(GeoPoint one, GeoPoint other) {
  return S2Earth::ToMeters(to_s2(canonical(one)).GetDistance(to_s2(canonical(other))));
}

Result<Box> Box::of(const Value& south_west, const Value& north_east) {
  Box box;
  if (south_west.is_null() && north_east.is_null()) return box;
  KITH_ASSIGN(box.south_west, place_of(south_west));
  KITH_ASSIGN(box.north_east, place_of(north_east));
  if (box.south_west.lat <= box.north_east.lat) return box;
  return invalid(
      "a box goes from its south-west corner to its north-east one, not from latitude {} to {}",
      box.south_west.lat, box.north_east.lat);
}

double Box::east_of_start(double lng) const {
  return lng - south_west.lng + (lng < south_west.lng ? 360 : 0);
}

double Box::width() const { return east_of_start(north_east.lng); }

bool Box::contains(GeoPoint place) const {
  if (place.lat < south_west.lat || place.lat > north_east.lat) return false;
  const double west = south_west.lng;
  const double east = north_east.lng;
  if (std::abs(place.lat) == 90 || (place.lng == 180 && west == -180)) return true;
  return west <= east ? west <= place.lng && place.lng <= east
                      : west <= place.lng || place.lng <= east;
}

Selection within(const Box& box) {
  const double height = box.north_east.lat - box.south_west.lat;
  if (height == 180 && box.width() == 360) return {};
  const S2LatLng centre =
      to_s2({box.south_west.lat + height / 2, box.south_west.lng + box.width() / 2}).Normalized();
  const S2LatLng size = to_s2({height + margin_degrees, box.width() + margin_degrees});
  return cover(S2LatLngRect::FromCenterSize(centre, size), {{90, 0}, {-90, 0}},
               [box](GeoPoint place) { return box.contains(place); });
}

Result<Selection> within(const Value& centre, const Value& metres) {
  KITH_ASSIGN(const GeoPoint middle, place_of(centre));
  const double radius = real_of(metres).value_or(-1);
  if (!(radius >= 0))
    return invalid("a radius is 0 or more metres, not {}", quote(to_json(metres)));
  const S1Angle angle =
      S1Angle::Radians(radius / S2Earth::RadiusMeters()) + S1Angle::Degrees(margin_degrees);
  return cover(S2Cap(to_s2(middle).ToPoint(), angle), {}, [middle, radius](GeoPoint place) {
    return metres_between(middle, place) <= radius;
  });
}

}  // namespace kith::workspace
