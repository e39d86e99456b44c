#pragma once

#include <deque>

#include "graph/node_scan.hpp"
#include "workspace/nodes.hpp"

namespace kith::workspace {

/// A cursor reads ahead in batches, and is given its workspace at each step. What changes while it
/// is under way may or may not show.

/// The refs that some types have when it is opened, stored or provisional.
class RefCursor {
 public:
  RefCursor() = default;
  static Result<RefCursor> open(Workspace& workspace, std::vector<Symbol> types);
  /// Of the types that the filter admits. The transaction relies on there being no further type.
  static Result<RefCursor> open(Workspace& workspace, const Filter& filter);

  [[nodiscard]] const std::vector<Symbol>& types() const { return types_; }

  /// None at the end.
  std::vector<NodeRef> next(Workspace& workspace);

 private:
  /// In order.
  std::vector<Symbol> types_;
  graph::NodeScan stored_;
  std::size_t next_name_ = 0;
  std::size_t names_ = 0;
};

/// The nodes that have documents, in no set order.
class NodeCursor {
 public:
  static Result<NodeCursor> open(Workspace& workspace, Filter filter);

  Result<std::optional<StoredNode>> next(Workspace& workspace);

 private:
  Result<> choose(Workspace& workspace, const std::vector<NodeRef>& refs);
  Result<> read_documents(Workspace& workspace);

  Filter filter_;
  RefCursor refs_;
  std::deque<std::pair<NodeRef, Address>> chosen_;
  std::deque<StoredNode> ready_;
};

}  // namespace kith::workspace
