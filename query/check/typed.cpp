#include "query/check/typed.hpp"

#include <absl/container/flat_hash_set.h>

namespace kith::query::typed {

std::vector<const Expr*> parts_of(const Expr& expr) {
  std::vector<const Expr*> parts;
  parts.reserve(expr.operands.size());
  for (const ExprPtr& operand : expr.operands) parts.push_back(operand.get());
  if (const Shaped* shaped = expr.as<Shaped>()) {
    for (const Element& element : shaped->shape->elements) parts.push_back(element.value.get());
  }
  const auto add = [&](const std::vector<Change>& changes) {
    for (const Change& change : changes) {
      for (const LinkValue& property : change.properties) parts.push_back(property.value.get());
    }
  };
  if (const Insert* insert = expr.as<Insert>()) add(insert->changes);
  if (const Update* update = expr.as<Update>()) add(update->changes);
  return parts;
}

bool is_volatile(const Expr& expr) {
  const Call* call = expr.as<Call>();
  return call != nullptr && call->bound.is_volatile;
}

bool contains(const Expr& expr, const std::function<bool(const Expr&)>& wanted) {
  // An alias stands once, however often it is used.
  absl::flat_hash_set<const Expr*> seen;
  for (std::vector<const Expr*> left{&expr}; !left.empty();) {
    const Expr* next = left.back();
    left.pop_back();
    if (wanted(*next)) return true;
    for (const Expr* part : parts_of(*next)) {
      if (seen.insert(part).second) left.push_back(part);
    }
  }
  return false;
}

}  // namespace kith::query::typed
