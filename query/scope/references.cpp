#include "query/scope/references.hpp"

#include <map>

#include "base/ids.hpp"
#include "query/functions/library.hpp"
#include "query/scope/path.hpp"

namespace kith::query::scope {
namespace {

Place place_of_argument(const Call& call, std::size_t part) {
  if (call.name == "??") return part == 0 ? Place::optional : Place::scope;
  const Passing passing = passing_of(call.name, part, call.labels[part]);
  if (passing == Passing::each) return Place::direct;
  return passing == Passing::optional ? Place::optional : Place::scope;
}

class Collector {
 public:
  explicit Collector(const Tree& tree) : tree_(tree) {}

  std::vector<Reference> in_select(Expr& expr) && {
    const Select& select = std::get<Select>(expr.node);
    note_subject(expr);
    const std::size_t subject = select.loops.size();
    collect(expr.parts[subject], {.direct = !select.aliased});
    for (std::size_t part = subject + 1; part < select.window_at(); ++part)
      collect(expr.parts[part], {.direct = false, .in_clause = true});
    return std::move(found_);
  }

 private:
  /// Fills in the steps, if it is a path.
  bool spell(const Expr& expr, Reference& reference) const {
    if (is_step(expr)) {
      if (!spell(expr.parts[0], reference)) return false;
    } else if (const Read* read = expr.as<Read>()) {
      if (const auto subject = subjects_.find(read->variable); subject != subjects_.end()) {
        reference.steps = subject->second.steps;
        reference.bound = reference.steps.size();
        reference.from_single = subject->second.from_single;
      } else {
        reference.steps = {fmt::format("${}", raw(read->variable))};
        reference.from_single = !tree_.whole[raw(read->variable)];
      }
      return true;
    } else if (const Root* root = expr.as<Root>();
               root == nullptr || std::holds_alternative<const ScalarType*>(root->named)) {
      return false;
    }
    reference.steps.push_back(step_text(expr));
    return true;
  }

  void note_subject(Variable variable, const Expr& subject) {
    Reference reference;
    if (spell(under_shapes(subject), reference)) subjects_[variable] = std::move(reference);
  }

  void note_subject(const Expr& expr) {
    if (const Shape* shape = expr.as<Shape>(); shape != nullptr && !shape->free) {
      note_subject(shape->self, expr.parts[0]);
    } else if (const Select* select = expr.as<Select>(); select != nullptr && !select->aliased) {
      note_subject(select->element, expr.parts[select->loops.size()]);
    }
  }

  void collect(Expr& expr, const Reference& around) {
    if (Reference reference = around; spell(expr, reference)) {
      reference.path = &expr;
      if (reference.steps.size() > reference.bound) found_.push_back(std::move(reference));
      return;
    }
    note_subject(expr);
    for (std::size_t part = 0; part < expr.parts.size(); ++part) {
      const Place place = place_of(expr, part);
      if (place == Place::detached) continue;
      Reference within = around;
      within.direct = around.direct && (place == Place::direct || place == Place::optional);
      within.optional = around.optional || place == Place::optional;
      within.in_clause = around.in_clause || place == Place::clause;
      within.in_write = around.in_write || place == Place::write;
      collect(expr.parts[part], within);
    }
  }

  const Tree& tree_;
  std::map<Variable, Reference> subjects_;
  std::vector<Reference> found_;
};

}  // namespace

Place place_of(const Expr& expr, std::size_t part) {
  if (const Call* call = expr.as<Call>()) return place_of_argument(*call, part);
  if (const Collection* collection = expr.as<Collection>())
    return collection->kind == syntax::Collection::Kind::set ? Place::scope : Place::direct;
  if (const Shape* shape = expr.as<Shape>()) {
    if (shape->free) return Place::scope;
    return part == 0 ? Place::direct : Place::clause;
  }
  if (const Select* select = expr.as<Select>())
    return part > select->loops.size() && part < select->window_at() ? Place::clause : Place::scope;
  if (expr.as<If>() != nullptr) return part == 0 ? Place::direct : Place::scope;
  if (expr.as<With>() != nullptr || expr.as<Group>() != nullptr) return Place::scope;
  if (expr.as<Insert>() != nullptr || expr.as<Update>() != nullptr || expr.as<Delete>() != nullptr)
    return Place::write;
  return expr.as<Detached>() != nullptr ? Place::detached : Place::direct;
}

Expr& Reference::prefix(std::size_t length) const {
  Expr* expr = path;
  for (std::size_t left = steps.size(); left > length; --left) expr = expr->parts.data();
  return *expr;
}

std::vector<Reference> references_in(Expr& select, const Tree& tree) {
  return Collector(tree).in_select(select);
}

}  // namespace kith::query::scope
