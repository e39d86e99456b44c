#pragma once

#include <stop_token>
#include <vector>

#include "graph/snapshot.hpp"
#include "project/project.hpp"

namespace kith::views {

/// The first two are in order, and no node is in both.
struct Dirty {
  /// A change with more dependants than this has them in `bulk`.
  static constexpr std::size_t prompt_dependants = 256;

  std::vector<NodeRef> prompt{};
  std::vector<NodeRef> bulk{};
  /// Because of late changes.
  std::vector<NodeRef> late{};
  bool any_late_change = false;
};

/// The view's nodes whose derived documents the changes after `since`, up to the snapshot's
/// revision, can have affected.
///
/// It walks each step in reverse, from each changed document that the step could reach, and from
/// the end nearer the root of each changed edge that it could follow. It heeds types but no filter.
/// The snapshot alone is enough: on a path that no longer exists, everything between the root and
/// the first change still does. A changed collection marks the documents that have read it.
Task<Result<Dirty>> find_dirty(const graph::Snapshot& snapshot, Revision since,
                               const project::View& view, const std::stop_token& stop);

}  // namespace kith::views
