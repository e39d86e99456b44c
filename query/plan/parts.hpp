#pragma once

#include "query/plan/plan.hpp"

/// The passes of `make_plan`.
namespace kith::query::plan {

/// Those whose result is the same wherever and whenever the statement evaluates them.
using Invariants = absl::flat_hash_set<const typed::Expr*>;

Invariants find_constants(const typed::Expr& root, Plan& plan);
/// Of one expression.
void plan_projection(const typed::Expr& expr, Plan& plan);
void plan_fetches(const typed::Expr& root, const Invariants& invariants, Plan& plan);

}  // namespace kith::query::plan
