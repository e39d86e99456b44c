#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <stop_token>

#include "views/steps.hpp"

namespace kith::views {

/// A node that a walk reached.
struct Reached {
  NodeRef node{};
  /// The node that it was reached from, where 0 is the root and 1 the first one reached.
  std::uint32_t parent = 0;
  Symbol label{};
};

/// Each node once and never the root: nearest first, and then by address. A node hangs under the
/// first of its possible parents, by the first of their labels. None of this depends on refs, so
/// the same documents give the same tree whatever order they came in.
using Tree = std::vector<Reached>;

/// Walks from many roots at once, a level at a time, and keeps the ids of the nodes that it meets.
class Walker {
 public:
  Walker(const graph::Snapshot& snapshot, std::stop_token stop)
      : snapshot_(snapshot), stop_(std::move(stop)) {}

  /// A tree for each root; or none at all, if together they would have more than `most_nodes`.
  Task<Result<std::vector<Tree>>> walk(const Steps& steps, std::span<const NodeRef> roots,
                                       std::size_t most_nodes);

  /// Reads the ids that are not known yet.
  Task<Result<>> learn_ids(std::span<const NodeRef> nodes);
  [[nodiscard]] const std::string& id_of(NodeRef node) const { return ids_.at(node); }
  [[nodiscard]] graph::TypeName type_name_of(NodeRef node) const;

 private:
  const graph::Snapshot& snapshot_;
  std::stop_token stop_;
  absl::flat_hash_map<NodeRef, std::string> ids_;
};

}  // namespace kith::views
