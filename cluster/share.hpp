#pragma once

#include <string>

#include "graph/data.hpp"

namespace kith::cluster {

/// This node's part of the background work. Nodes can disagree for a moment on who is there; each
/// job's stored progress then lets only one of them go on.
struct Share {
  /// The place of this node among those that work, and their number.
  std::size_t index = 0;
  std::size_t count = 1;

  /// A job's parts go round the nodes in turn.
  [[nodiscard]] bool owns(const std::string& job, std::size_t part = 0) const {
    return (raw(graph::partition_for({Symbol::none, job}, count)) + part) % count == index;
  }
};

}  // namespace kith::cluster
