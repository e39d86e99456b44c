#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "kith/keys.hpp"
#include "kith/value.hpp"

namespace kith {

/// What to sample, and how. `Step` measures the distance between keys.
template <class Key, class Step>
struct BasicSampling {
  /// With both. By default the first and the last key; for places, the corners of a box.
  std::optional<Key> from{};
  std::optional<Key> to{};
  SamplingMode mode = SamplingMode::fixed;
  /// The most rows, unless the mode is `dense` or a step is given.
  std::size_t rows = 1000;
  /// Between the rows of the fixed modes: one of these, or neither.
  std::optional<Step> step{};
  unsigned months = 0;
  /// A value that was stored further than this from its row is null.
  std::optional<Step> max_dephasing{};
  /// Such as `Europe/Paris`. Steps of whole days or months then keep to its clock.
  std::string time_zone{};
};

template <class Key>
struct SampleRow {
  Key key{};
  /// One for each collection; null where it has none.
  std::vector<Value> values{};
  /// With a time zone: the key on its clock, as in `2030-03-31T03:00:00+02:00`.
  std::string local_time{};
};

/// In the order of the keys.
template <class Key>
using Table = std::vector<SampleRow<Key>>;

}  // namespace kith
