#pragma once

#include "query/scope/tree.hpp"

namespace kith::query::scope {

/// Whether it is one more step of a path, whose part is what comes before.
[[nodiscard]] inline bool is_step(const Expr& expr) {
  return expr.as<Step>() != nullptr || expr.as<Intersection>() != nullptr;
}

/// Whether it is steps from a name or a variable.
[[nodiscard]] bool is_path(const Expr& expr);

/// A step, or the name in the schema that starts a path. The same text is the same step.
[[nodiscard]] std::string step_text(const Expr& expr);

/// What has been given these shapes.
[[nodiscard]] const Expr& under_shapes(const Expr& expr);

}  // namespace kith::query::scope
