#include "query/plan/plan.hpp"

#include <algorithm>

#include "query/check/conditions.hpp"
#include "query/plan/parts.hpp"

namespace kith::query::plan {
namespace {

using typed::Expr;

std::optional<Access> access_for(const check::Conditions::Match& match) {
  Access access{Access::By::object, match.values};
  std::span<const Expr* const> steps = match.steps;
  if (!steps.empty() && steps[0]->as<typed::Follow>() == nullptr) {
    access.by = Access::By::id;
    access.types = concrete_types(steps[0]->operands[0]->type);
    if (const auto* property = steps[0]->as<typed::Property>()) {
      access.by = Access::By::index;
      access.property = property->name;
      const auto has_index = [&](const ObjectType* type) {
        return type->find(property->name)->indexed;
      };
      if (!std::ranges::all_of(access.types, has_index)) return std::nullopt;
    }
    steps = steps.subspan(1);
  }
  for (const Expr* step : steps) access.links.push_back(step->as<typed::Follow>());
  return access;
}

void plan_access(const Expr& expr, const typed::Select& select, std::size_t at, Plan& plan) {
  const Expr* source = expr.operands[at].get();
  // A round that the filter would drop still makes its writes, and keeps an optional loop from
  // running with nothing.
  if (expr.writes || (at < select.loops.size() && select.loops[at].optional)) return;
  while (const Expr* operand = filtered_operand(*source)) source = operand;
  if (source->as<typed::Scan>() == nullptr) return;

  const check::Conditions conditions(*expr.operands[select.filter_at()], select, at);
  std::vector<Access> ways;
  for (const check::Conditions::Match& match : conditions.matches()) {
    if (std::optional<Access> access = access_for(match)) ways.push_back(*std::move(access));
  }
  std::ranges::stable_sort(ways, {},
                           [](const Access& way) { return std::pair(way.links.size(), way.by); });
  for (const Expr* allowed : conditions.permissions())
    ways.push_back({Access::By::permission, allowed});
  if (!ways.empty()) plan.accesses[std::pair(&expr, at)] = std::move(ways);
}

}  // namespace

const Expr* filtered_operand(const Expr& expr) {
  if (expr.as<typed::With>() != nullptr) return expr.operands[1].get();
  const auto* select = expr.as<typed::Select>();
  const bool filters =
      expr.as<typed::Shaped>() || expr.as<typed::Narrow>() ||
      (select && select->loops.empty() && !select->has_offset && !select->has_limit);
  return filters && !expr.operands.empty() ? expr.operands[0].get() : nullptr;
}

Plan make_plan(const Expr& root) {
  Plan plan;
  plan_fetches(root, find_constants(root, plan), plan);
  std::ignore = contains(root, [&](const Expr& expr) {
    plan_projection(expr, plan);
    const auto* select = expr.as<typed::Select>();
    for (std::size_t at = 0; select && select->has_filter && at <= select->subject_at(); ++at)
      plan_access(expr, *select, at, plan);
    return false;
  });
  return plan;
}

}  // namespace kith::query::plan
