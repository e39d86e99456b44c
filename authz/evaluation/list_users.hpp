#pragma once

#include <stop_token>
#include <vector>

#include "authz/evaluation/question.hpp"

namespace kith::authz {

/// Check allows exactly those in `users`; and with `wildcard`, all that are not `excluded`.
struct UserList {
  bool wildcard = false;
  /// Both are in the order of their refs. Beside a wildcard, `users` are those that tuples
  /// name other than to subtract them.
  std::vector<NodeRef> users{};
  std::vector<NodeRef> excluded{};
};

/// Those of the subject's type and relation that have the question's relation on its object.
///
/// Whoever no intersection or exclusion could keep out is listed at once. The others are decided
/// together, and users who are named in the same places count as one. As in OpenFGA, it fails on
/// any condition on the way that cannot be evaluated.
Task<Result<UserList>> list_users(const Question& question, const std::stop_token& stop);

}  // namespace kith::authz
