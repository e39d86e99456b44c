#pragma once

#include <span>
#include <vector>

#include "graph/snapshot.hpp"
#include "script/script.hpp"

namespace kith::views {

/// The edges that a walk follows, in one snapshot's symbols.
class Steps {
 public:
  Steps(const script::Walk& walk, const graph::Symbols& symbols);

  [[nodiscard]] graph::Direction direction() const { return direction_; }
  [[nodiscard]] std::uint32_t max_depth() const { return max_depth_; }
  [[nodiscard]] bool follows(Symbol label) const;

  /// For each node, where one step in `direction` leads; in one batched read.
  [[nodiscard]] Task<graph::Answers<graph::StepQuery>> from(const graph::Snapshot& snapshot,
                                                            std::span<const NodeRef> nodes,
                                                            graph::Direction direction) const;

 private:
  graph::Direction direction_;
  std::uint32_t max_depth_;
  /// None stands for every label. One that has no symbol has no edges, and is left out.
  std::vector<Symbol> labels_;
};

}  // namespace kith::views
