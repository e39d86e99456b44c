#pragma once

#include <string_view>
#include <vector>

#include "graph/snapshot.hpp"

namespace kith::graph {

/// Goes through the nodes that a type had at one revision, in any namespace, phantoms included.
/// Refs are dense, so this reads only their counts.
class NodeScan {
 public:
  NodeScan() = default;
  static Result<NodeScan> of(const Snapshot& snapshot, std::string_view type);

  [[nodiscard]] bool done() const { return ends_.empty(); }

  /// Moves the next nodes into `nodes`, until it has `size`.
  void fill(std::vector<NodeRef>& nodes, std::size_t size);

 private:
  /// For each type and partition, the ref after the last one that is left.
  std::vector<NodeRef> ends_;
};

}  // namespace kith::graph
