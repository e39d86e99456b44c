#pragma once

#include <span>
#include <stop_token>
#include <vector>

#include "authz/evaluation/question.hpp"

namespace kith::authz {

/// Those of `objects` on which the question's user has its relation, in their order.
///
/// The answer is the well-founded one: a loop in the data proves nothing, and a loop through
/// `but not` denies. It reads level by level, in batches, visits each relation of each object
/// once, and stops as soon as the answer is certain. guards.hpp says when a condition fails it.
/// `visited` gets each node whose outgoing edges the answer can depend on.
Task<Result<std::vector<NodeRef>>> check(const Question& question, std::span<const NodeRef> objects,
                                         const std::stop_token& stop,
                                         std::vector<NodeRef>* visited = nullptr);

}  // namespace kith::authz
