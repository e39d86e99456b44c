#pragma once

#include "base/spawner.hpp"
#include "project/deployment.hpp"
#include "script/pool.hpp"
#include "views/derive.hpp"

namespace kith::views {

/// Has another node run `derive`, for a view of a snapshot's store.
using Helper = std::function<Task<Result<Derivation>>(
    const graph::Snapshot&, const std::string& view, std::span<const NodeRef> roots)>;

struct Workshop {
  graph::Backend backend;
  Engines engines;
  /// Runs the walk tasks.
  Spawner& spawner;
  /// The walk tasks of one view that run at once on each node, and the roots of each.
  std::size_t tasks = 2;
  std::size_t task_roots = 1024;
  std::vector<Helper> helpers{};
  /// How long late changes may be put off while more of them keep coming.
  std::chrono::milliseconds patience{};
};

/// Keeps one view current, from its stored state, until `stop` or a failure; it can be called again
/// after either. In rounds, it marks what the journal makes dirty, has walk tasks derive some of
/// that, and writes what changed together with the view's progress. It blocks its thread.
Task<Result<>> maintain(const project::Deployment& deployment, const project::View& view,
                        const Workshop& workshop, const std::stop_token& stop);

}  // namespace kith::views
