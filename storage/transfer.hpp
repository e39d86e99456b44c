#pragma once

#include <algorithm>
#include <string>

#include "base/ids.hpp"
#include "base/result.hpp"

namespace kith::storage {

/// The keys from `first` up to, and without, `end`. A partition's, or the catalog's, move between
/// nodes as one.
struct Range {
  std::string first;
  std::string end;

  /// Those that start with `prefix` and are not less than `from`. An empty `end` is no bound.
  [[nodiscard]] static Range under(std::string_view prefix, std::string_view from = {}) {
    Range range{std::string(std::max(prefix, from)), std::string(prefix)};
    while (range.end.ends_with('\xff')) range.end.pop_back();
    if (!range.end.empty()) ++range.end.back();
    return range;
  }

  /// The least key after `key`.
  [[nodiscard]] static std::string after(std::string_view key) { return std::string(key) + '\0'; }
  [[nodiscard]] static Range only(std::string_view key) { return {std::string(key), after(key)}; }

  [[nodiscard]] bool ends_after(std::string_view key) const { return end.empty() || key < end; }

  [[nodiscard]] static Range of(PartitionId partition) {
    return {{static_cast<char>(raw(partition))}, {static_cast<char>(raw(partition) + 1)}};
  }
  /// A node's own keys, such as its progress, lie after it.
  [[nodiscard]] static Range catalog() { return {"\xff", "\xff\xf0"}; }
};

/// A range with its history and journal, as it was when this was made. For one thread at a time,
/// and it must not outlive its database.
class Export {
 public:
  virtual ~Export() = default;

  /// About `bytes` more, for `Database::import`; empty at the end.
  virtual Result<std::string> next(std::size_t bytes) = 0;
};

}  // namespace kith::storage
