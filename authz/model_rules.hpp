#pragma once

#include <optional>
#include <string>

#include "authz/model.hpp"
#include "base/result.hpp"

namespace kith::authz {

/// The rules in which OpenFGA's server and its modelling language differ. All others always hold.
struct ModelRules {
  /// The server's: at least one type, its limits on size, and no cycle of computed relations.
  bool storable = true;
  /// The language's: no kind of user twice in a relation, and no operand twice under an operator.
  bool no_repeats = false;
};

struct ModelFault {
  Error error;
  /// The name to blame: a string inside the model, so that a parser can tell where it stood.
  const std::string* name = nullptr;
};

/// The first fault of a model, if it has one. Takes time about linear in the model's size.
[[nodiscard]] std::optional<ModelFault> find_fault(const Model& model, ModelRules rules);

}  // namespace kith::authz
