#pragma once

#include "query/scope/tree.hpp"

namespace kith::query::scope {

/// Legacy path factoring, as a rewrite. Where a scope uses a path directly, and it or a scope
/// within has another path that starts the same, their longest common start becomes a loop.
///
/// With `warn`, each such loop must be over at most one element, and so changes no result.
void factor(Tree& tree, const Schema& schema, bool warn);

}  // namespace kith::query::scope
