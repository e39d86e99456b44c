#pragma once

#include <span>
#include <stop_token>

#include "base/task.hpp"
#include "graph/snapshot.hpp"
#include "project/project.hpp"

namespace kith::answers {
class Queries;
}

namespace kith::views {

/// Evaluates an alias for some roots, on a thread for queries and under their limits. A root that
/// is no element gets no document. An `invalid` failure is the fault of one root, or of all of them
/// together being too much.
Task<Result<std::vector<graph::Derived>>> alias_documents(const graph::Snapshot& snapshot,
                                                          const project::AliasView& alias,
                                                          std::span<const NodeRef> roots,
                                                          answers::Queries& queries,
                                                          const std::stop_token& stop);

}  // namespace kith::views
