#include "query/check/conditions.hpp"

#include <algorithm>

namespace kith::query::check {

using typed::Expr;

Conditions::Conditions(const Expr& filter, const typed::Select& select, std::size_t at) {
  for (; at < select.loops.size(); ++at) unbound_.push_back(select.loops[at].variable);
  unbound_.push_back(select.element);
  add(filter);
}

void Conditions::add(const Expr& condition) {
  const auto& operands = condition.operands;
  if (const auto* select = condition.as<typed::Select>()) {
    for (std::size_t i = 0; i < select->loops.size(); ++i)
      loops_[select->loops[i].variable] = operands[i].get();
    add(*operands[select->subject_at()]);
  } else if (condition.as<typed::Allowed>() != nullptr) {
    std::vector<const Expr*> steps;
    const auto is_one = [&](const Expr& part) { return !part.cardinality.multi && is_fixed(part); };
    if (trace(*operands[2], steps) && steps.empty() && is_one(*operands[0]) && is_one(*operands[1]))
      permissions_.push_back(&condition);
  } else if (const auto* call = condition.as<typed::Call>()) {
    if (call->name == "and" || call->name == "any") {
      for (const typed::ExprPtr& operand : operands) add(*operand);
    } else if (call->name == "=" || call->name == "in") {
      add_match(*operands[0], *operands[1]);
      add_match(*operands[1], *operands[0]);
    }
  }
}

void Conditions::add_match(const Expr& path, const Expr& values) {
  Match match{{}, &values};
  if (trace(path, match.steps) && is_fixed(values)) matches_.push_back(std::move(match));
}

bool Conditions::trace(const Expr& path, std::vector<const Expr*>& steps) const {
  if (const auto* read = path.as<typed::Read>()) {
    const auto loop = loops_.find(read->variable);
    return read->variable == unbound_[0] || (loop != loops_.end() && trace(*loop->second, steps));
  }
  if (path.as<typed::Follow>() || path.as<typed::Property>() || path.as<typed::Id>()) {
    steps.push_back(&path);
  } else if (path.as<typed::Narrow>() == nullptr) {
    return false;
  }
  return trace(*path.operands[0], steps);
}

bool Conditions::is_fixed(const Expr& expr) const {
  return !contains(expr, [&](const Expr& part) {
    if (is_volatile(part)) return true;
    const auto* read = part.as<typed::Read>();
    return read != nullptr &&
           (std::ranges::count(unbound_, read->variable) > 0 || loops_.contains(read->variable));
  });
}

}  // namespace kith::query::check
