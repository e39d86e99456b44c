#include "workspace/lattice.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "workspace/geo.hpp"

namespace kith::workspace {
namespace {

/// Fits a plane to values by least squares.
class Plane {
 public:
  void add(double x, double y, double value) {
    count_ += 1;
    x_ += x;
    y_ += y;
    v_ += value;
    xx_ += x * x;
    xy_ += x * y;
    yy_ += y * y;
    xv_ += x * value;
    yv_ += y * value;
  }

  /// Nothing if the points lie on one line.
  [[nodiscard]] std::optional<double> at_origin() const {
    constexpr double least_spread = 1e-9;
    if (count_ < 3) return std::nullopt;
    const double xx = xx_ - x_ * x_ / count_;
    const double xy = xy_ - x_ * y_ / count_;
    const double yy = yy_ - y_ * y_ / count_;
    const double xv = xv_ - x_ * v_ / count_;
    const double yv = yv_ - y_ * v_ / count_;
    const double determinant = xx * yy - xy * xy;
    if (determinant <= least_spread * (xx_ + yy_) * (xx_ + yy_)) return std::nullopt;
    const double height =
        (v_ - ((xv * yy - yv * xy) * x_ + (yv * xx - xv * xy) * y_) / determinant) / count_;
    return std::isfinite(height) ? std::optional(height) : std::nullopt;
  }

 private:
  /// Each is a sum.
  double count_ = 0, x_ = 0, y_ = 0, v_ = 0, xx_ = 0, xy_ = 0, yy_ = 0, xv_ = 0, yv_ = 0;
};

struct Cell {
  double nearest_metres = HUGE_VAL;
  std::string nearest;
  Plane plane;
};

class Lattice {
 public:
  Lattice(const Box& box, std::size_t rows)
      : box_(box),
        side_(static_cast<std::size_t>(std::sqrt(static_cast<double>(rows)))),
        height_((box.north_east.lat - box.south_west.lat) / static_cast<double>(side_)),
        width_(box.width() / static_cast<double>(side_)) {}

  [[nodiscard]] std::size_t size() const { return side_ * side_; }

  [[nodiscard]] GeoPoint centre(std::size_t cell) const {
    const std::size_t row = cell / side_;
    const double lng = box_.south_west.lng + (static_cast<double>(cell % side_) + 0.5) * width_;
    return {box_.south_west.lat + (static_cast<double>(row) + 0.5) * height_,
            lng > 180 ? lng - 360 : lng};
  }

  [[nodiscard]] std::size_t cell_of(GeoPoint place) const {
    // On the antimeridian or a pole, its longitude may be written as one outside the box.
    const double east = box_.east_of_start(place.lng);
    return part(place.lat - box_.south_west.lat, height_) * side_ +
           part(east > box_.width() ? 0 : east, width_);
  }

 private:
  [[nodiscard]] std::size_t part(double offset, double size) const {
    return size == 0
               ? 0
               : static_cast<std::size_t>(std::min(offset / size, static_cast<double>(side_ - 1)));
  }

  Box box_;
  std::size_t side_;
  double height_;
  double width_;
};

}  // namespace

Result<Table<Value>> sample_lattice(Workspace& workspace,
                                    const std::vector<Collection>& collections,
                                    const Sampling& sampling) {
  KITH_ASSIGN(const Box box,
              Box::of(sampling.from.value_or(Value()), sampling.to.value_or(Value())));
  const Lattice lattice(box, sampling.rows);
  Table<Value> table(lattice.size());
  for (std::size_t i = 0; i < table.size(); ++i) table[i].key = value_of(lattice.centre(i));
  std::size_t bytes = 0;
  for (const Collection& collection : collections) {
    std::vector<Cell> cells(lattice.size());
    const auto take = [&](graph::Entry entry) -> Result<> {
      const GeoPoint place = place_in(entry.key);
      const std::size_t index = lattice.cell_of(place);
      const GeoPoint centre = lattice.centre(index);
      const double metres = metres_between(centre, place);
      if (sampling.max_dephasing && metres > static_cast<double>(*sampling.max_dephasing))
        return {};
      Cell& cell = cells[index];
      if (sampling.mode == SamplingMode::fixed_reg) {
        KITH_ASSIGN(const Value value, parse_msgpack(entry.value));
        if (const std::optional<double> number = real_of(value)) {
          cell.plane.add(std::remainder(place.lng - centre.lng, 360), place.lat - centre.lat,
                         *number);
        }
      }
      if (metres >= cell.nearest_metres) return {};
      bytes = bytes + entry.value.size() - cell.nearest.size();
      cell.nearest_metres = metres;
      cell.nearest = std::move(entry.value);
      if (bytes <= limits::sample_bytes) return {};
      return invalid("the sample has more than {} bytes", limits::sample_bytes);
    };
    KITH_TRY(for_each(workspace, EntryCursor(collection, within(box)), take));
    for (std::size_t i = 0; i < table.size(); ++i) {
      Value& value = table[i].values.emplace_back();
      if (const std::optional<double> fitted = cells[i].plane.at_origin()) {
        value = *fitted;
      } else if (!cells[i].nearest.empty()) {
        KITH_ASSIGN(value, parse_msgpack(cells[i].nearest));
      }
    }
  }
  return table;
}

}  // namespace kith::workspace
