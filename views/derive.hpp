#pragma once

#include <span>
#include <stop_token>

#include "graph/changes.hpp"
#include "graph/snapshot.hpp"
#include "project/project.hpp"
#include "script/pool.hpp"

namespace kith::answers {
class Queries;
}

namespace kith::views {

/// What makes documents: for confs, and for aliases.
struct Engines {
  script::Pool& scripts;
  answers::Queries& queries;
};

struct Derivation {
  /// Only the derived documents that differ from those stored.
  std::vector<graph::DerivedChange> changes;
  /// The roots that it left for another task, to stay within its memory.
  std::vector<NodeRef> left;
  /// Those of `changes` that had failed before, and no longer do.
  std::vector<NodeRef> mended;
  /// For `Readers::store`.
  std::vector<graph::EntryChange> reads;
};

/// A walk task: walks from each root, reduces, and compares with what is stored. It deals with at
/// least one root. A walk that is too large or a `reduce` or an alias that fails is that document's
/// failure.
Task<Result<Derivation>> derive(const graph::Snapshot& snapshot, const project::View& view,
                                std::span<const NodeRef> roots, Engines engines,
                                const std::stop_token& stop);

}  // namespace kith::views
