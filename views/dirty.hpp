#pragma once

#include <stop_token>
#include <vector>

#include "graph/ref_set.hpp"
#include "graph/snapshot.hpp"
#include "project/project.hpp"

namespace kith::views {

/// The view's nodes whose derived documents the changes after `since`, up to the snapshot's
/// revision, can have affected. In order.
///
/// It walks in reverse from each changed document, and from the end nearer the root of each changed
/// edge. The snapshot alone is enough: on a path that no longer exists, everything between the
/// root and the first removed edge still does.
Task<Result<std::vector<NodeRef>>> find_dirty(const graph::Snapshot& snapshot, Revision since,
                                              const project::Conf& conf,
                                              const std::stop_token& stop);

}  // namespace kith::views
