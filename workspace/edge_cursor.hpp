#pragma once

#include "workspace/node_cursor.hpp"

namespace kith::workspace {

/// An edge, and the direction in which it goes from the node that it was found at.
struct FoundEdge {
  Edge edge;
  graph::Direction direction{};

  [[nodiscard]] const Address& far() const {
    return direction == graph::Direction::out ? edge.target : edge.source;
  }
};

/// Edges, in no set order.
class EdgeCursor {
 public:
  static Result<EdgeCursor> all(Workspace& workspace, Filter filter);
  /// In `any` direction, an edge from the node to itself comes once.
  static Result<EdgeCursor> at(Workspace& workspace, const Address& node, NeighbourOptions options);

  Result<std::optional<FoundEdge>> next(Workspace& workspace);

 private:
  Result<> step(Workspace& workspace, const std::vector<NodeRef>& nodes,
                graph::Direction direction);
  Result<> describe(Workspace& workspace);

  NeighbourOptions options_;
  RefCursor sources_;
  std::deque<std::pair<graph::Edge, graph::Direction>> chosen_;
  std::deque<FoundEdge> ready_;
};

}  // namespace kith::workspace
