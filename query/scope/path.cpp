#include "query/scope/path.hpp"

namespace kith::query::scope {

bool is_path(const Expr& expr) {
  if (is_step(expr)) return is_path(expr.parts[0]);
  return expr.as<Root>() != nullptr || expr.as<Read>() != nullptr;
}

std::string step_text(const Expr& expr) {
  if (const Root* root = expr.as<Root>())
    return std::visit([](const auto* named) { return named->name; }, root->named);
  if (const Intersection* intersection = expr.as<Intersection>())
    return "[is " + name_of(intersection->type) + ']';
  const Step& step = std::get<Step>(expr.node);
  if (step.kind == StepKind::link_property) return '@' + step.name;
  return (step.kind == StepKind::backward ? ".<" : ".") + step.name;
}

const Expr& under_shapes(const Expr& expr) {
  const Shape* shape = expr.as<Shape>();
  return shape != nullptr && !shape->free ? under_shapes(expr.parts[0]) : expr;
}

}  // namespace kith::query::scope
