#include <algorithm>

#include "query/plan/parts.hpp"

namespace kith::query::plan {
namespace {

using typed::Expr;

/// Whether that part may be evaluated several times for one evaluation of the whole.
bool repeats(const Expr& expr, std::size_t part) {
  if (part >= expr.operands.size()) return true;
  if (const auto* select = expr.as<typed::Select>()) return part > 0 && part < select->offset_at();
  if (expr.as<typed::If>() != nullptr) return part > 0 && expr.operands[0]->cardinality.multi;
  return part > 0 &&
         (expr.as<typed::Group>() || expr.as<typed::Update>() || expr.as<typed::Ensure>());
}

std::vector<typed::Variable> bound_by(const Expr& expr) {
  if (const auto* with = expr.as<typed::With>()) return {with->variable};
  if (const auto* shaped = expr.as<typed::Shaped>()) return {shaped->shape->self};
  if (const auto* ensure = expr.as<typed::Ensure>()) return {ensure->value};
  std::vector<typed::Variable> variables;
  if (const auto* select = expr.as<typed::Select>()) {
    for (const typed::Loop& loop : select->loops) variables.push_back(loop.variable);
    variables.push_back(select->element);
  } else if (const auto* group = expr.as<typed::Group>()) {
    variables = group->keys;
    variables.push_back(group->element);
  }
  return variables;
}

class Finder {
 public:
  explicit Finder(Plan& plan) : plan_(plan) {}

  Invariants run(const Expr& root) && {
    needs_of(root, false);
    mark(root, false);
    return std::move(invariants_);
  }

 private:
  struct Needs {
    /// Those that are bound outside it, and can differ from one evaluation to the next.
    std::vector<typed::Variable> variables;
    bool is_volatile = false;
  };

  Needs needs_of(const Expr& expr, bool repeated) {
    if (const auto known = needs_.find(&expr); known != needs_.end()) return known->second;
    Needs needs{{}, expr.writes || is_volatile(expr)};
    if (const auto* read = expr.as<typed::Read>(); read && !fixed_.contains(read->variable))
      needs.variables = {read->variable};
    if (const auto* with = expr.as<typed::With>(); with && !repeated) fixed_.insert(with->variable);
    const std::vector<const Expr*> parts = parts_of(expr);
    for (std::size_t part = 0; part < parts.size(); ++part) {
      const Needs more = needs_of(*parts[part], repeated || repeats(expr, part));
      needs.is_volatile |= more.is_volatile;
      for (const typed::Variable variable : more.variables) {
        if (std::ranges::count(needs.variables, variable) == 0) needs.variables.push_back(variable);
      }
    }
    for (const typed::Variable variable : bound_by(expr)) std::erase(needs.variables, variable);
    if (needs.variables.empty() && !needs.is_volatile) invariants_.insert(&expr);
    return needs_[&expr] = std::move(needs);
  }

  void mark(const Expr& expr, bool repeated) {
    if (!marked_.emplace(&expr, repeated).second) return;
    // A scan may yet be replaced by an index, and a free object is a new one each time.
    const bool is_worth_keeping = !expr.operands.empty() && expr.as<typed::Shaped>() == nullptr;
    if (repeated && is_worth_keeping && invariants_.contains(&expr) && !is_free_object(expr.type)) {
      plan_.constants.insert(&expr);
      repeated = false;
    }
    const std::vector<const Expr*> parts = parts_of(expr);
    for (std::size_t part = 0; part < parts.size(); ++part)
      mark(*parts[part], repeated || repeats(expr, part));
  }

  static bool is_free_object(const Type& type) {
    return type.kind == Kind::object && type.members.empty();
  }

  Plan& plan_;
  /// The variables of each `with` that is evaluated once.
  absl::flat_hash_set<typed::Variable> fixed_;
  absl::flat_hash_map<const Expr*, Needs> needs_;
  absl::flat_hash_set<std::pair<const Expr*, bool>> marked_;
  Invariants invariants_;
};

}  // namespace

Invariants find_constants(const Expr& root, Plan& plan) { return Finder(plan).run(root); }

}  // namespace kith::query::plan
