#pragma once

#include <functional>

#include "query/scope/tree.hpp"

namespace kith::query::scope {

/// Path factoring, as a rewrite. Where a scope uses a path directly, and it or a scope within has
/// another path that starts the same, their longest common start becomes a loop.
///
/// Simple scoping keeps that only for a subject that is a path, as Gel does:
/// `select User.name filter User.age > 9`. With `warn`, any other loop must be over at most one
/// element, and so changes no result.
void factor(Tree& tree, const Schema& schema, Scoping scoping, const std::function<void()>& tick);

}  // namespace kith::query::scope
