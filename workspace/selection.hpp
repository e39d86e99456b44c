#pragma once

#include <functional>
#include <vector>

#include "graph/data.hpp"

namespace kith::workspace {

/// Some of a collection's entries. By default, all.
struct Selection {
  /// In order, and apart.
  std::vector<graph::Range> ranges{graph::Range()};
  /// If set, only the keys in the ranges that it accepts.
  std::function<bool(std::string_view)> accepts{};
};

}  // namespace kith::workspace
