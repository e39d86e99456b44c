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
  static Result<NodeScan> of(const Snapshot& snapshot, const std::vector<Symbol>& types);

  /// Goes on from an earlier scan's `place()`.
  explicit NodeScan(std::vector<NodeRef> place) : ends_(std::move(place)) {}
  [[nodiscard]] const std::vector<NodeRef>& place() const { return ends_; }

  [[nodiscard]] std::uint64_t left() const;
  [[nodiscard]] bool done() const { return ends_.empty(); }

  /// Moves the next nodes into `nodes`, until it has `size`.
  void fill(std::vector<NodeRef>& nodes, std::size_t size);

 private:
  /// For each type and partition, the ref after the last one that is left.
  std::vector<NodeRef> ends_;
};

/// Goes through the stored documents of one type in one namespace, deleted ones included.
class DocumentScan {
 public:
  /// It starts at `from`, if that is an earlier scan's `place()`.
  DocumentScan(Snapshot snapshot, Symbol type, NodeRef from = NodeRef::none);

  [[nodiscard]] NodeRef place() const { return next_; }

  /// The next ones; none at the end.
  Task<Result<std::vector<ScannedDocument>>> next();

  /// Reads the rest from a later state, so that a long scan outlasts retention.
  void move_to(Snapshot later) { snapshot_ = std::move(later); }

 private:
  Snapshot snapshot_;
  NodeRef next_;
};

}  // namespace kith::graph
