#pragma once

#include <set>
#include <string>
#include <vector>

#include "authz/model.hpp"
#include "authz/tuple.hpp"

namespace kith::test {

/// What one user has, as texts like `doc:1#viewer`.
struct Meaning {
  std::set<std::string> granted;
  /// Denied because they depend on their own negation.
  std::set<std::string> undecided;
};

/// The well-founded meaning of a model, by the alternating fixed point and with no thought of
/// speed. `objects` must hold all that the tuples and the user name.
Meaning naive_meaning(const authz::Model& model, const std::vector<authz::Tuple>& tuples,
                      const std::vector<authz::Object>& objects, const authz::User& user);

}  // namespace kith::test
