#include <algorithm>
#include <map>

#include "query/plan/parts.hpp"

namespace kith::query::plan {
namespace {

using typed::Expr;
using typed::Variable;

/// The batches that an expression's objects can have been read with.
using Places = std::vector<Fetch*>;

/// What is left out is read later, in smaller batches.
constexpr std::size_t most_places = 8;

void append(Places& places, const Places& more) {
  for (Fetch* place : more) {
    if (places.size() < most_places && std::ranges::count(places, place) == 0)
      places.push_back(place);
  }
}

Fetch& link_of(Fetch& place, std::string_view link, bool backward) {
  for (Fetch& next : place.links) {
    if (next.link == link && next.backward == backward) return next;
  }
  return place.links.emplace_back(Fetch{link, backward});
}

class Tracer {
 public:
  explicit Tracer(const Invariants& invariants) : invariants_(invariants) {}

  void run(const Expr& root, Plan& plan) && {
    trace(root);
    for (auto& [key, fetch] : fetches_) {
      if (!fetch.empty()) plan.fetches.emplace(key, std::move(fetch));
    }
  }

 private:
  Places trace(const Expr& expr) {
    // Only an alias is met twice, and nothing around it leads into it.
    if (!traced_.insert(&expr).second) return {};
    return std::visit([&](const auto& node) { return on(node, expr); }, expr.node);
  }

  /// Has `variable` stand for a batch that is fetched for `key`, and for its source's objects.
  void bind(Variable variable, const Expr& key, const Places& source) {
    Places& places = variables_[variable] = {&fetches_[{&key, variable}]};
    append(places, source);
  }

  void trace_each(Variable variable, const Expr& expr, const Places& source) {
    bind(variable, expr, source);
    trace(expr);
  }

  Places on(const auto& /*node*/, const Expr& expr) {
    Places places;
    for (const Expr* part : parts_of(expr)) append(places, trace(*part));
    return holds_objects(expr.type) ? places : Places();
  }

  Places on(const typed::Read& read, const Expr& /*expr*/) { return variables_[read.variable]; }

  Places on(const typed::Id& /*id*/, const Expr& expr) {
    for (Fetch* place : trace(*expr.operands[0])) place->ids = true;
    return {};
  }

  Places on(const typed::Follow& follow, const Expr& expr) {
    Places places = trace(*expr.operands[0]);
    for (Fetch*& place : places) place = &link_of(*place, follow.link, follow.backward);
    return places;
  }

  Places on(const typed::Allowed& /*allowed*/, const Expr& expr) {
    const auto is_fixed = [&](const Expr& part) {
      trace(part);
      return invariants_.contains(&part) && !part.cardinality.multi;
    };
    const bool fixed_user = is_fixed(*expr.operands[0]);
    const bool fixed_relation = is_fixed(*expr.operands[1]);
    for (Fetch* place : trace(*expr.operands[2])) {
      // Elsewhere the variables that it needs may be out of sight, or its objects of other types.
      if (fixed_user && fixed_relation && is_batch_of(*expr.operands[2], place))
        place->permissions.push_back(&expr);
    }
    return {};
  }

  bool is_batch_of(const Expr& objects, const Fetch* place) {
    const auto* read = objects.as<typed::Read>();
    return read != nullptr && variables_[read->variable].front() == place &&
           !withs_.contains(read->variable);
  }

  /// An element is evaluated only if it is asked for, so its needs are not its subject's.
  Places on(const typed::Shaped& shaped, const Expr& expr) {
    Places places = expr.operands.empty() ? Places() : trace(*expr.operands[0]);
    for (const typed::Element& element : shaped.shape->elements)
      trace_each(shaped.shape->self, *element.value, {});
    return places;
  }

  Places on(const typed::Computed& computed, const Expr& expr) {
    const Expr* value = computed.shape->elements[computed.element].value.get();
    const Fetch& needs = fetches_[{value, computed.shape->self}];
    for (Fetch* place : trace(*expr.operands[0])) {
      place->ids = place->ids || needs.ids;
      for (const Fetch& next : needs.links) link_of(*place, next.link, next.backward);
    }
    return {};
  }

  Places on(const typed::With& with, const Expr& expr) {
    withs_.insert(with.variable);
    variables_[with.variable] = trace(*expr.operands[0]);
    return trace(*expr.operands[1]);
  }

  Places on(const typed::Select& select, const Expr& expr) {
    const auto& operands = expr.operands;
    for (std::size_t i = 0; i < select.loops.size(); ++i)
      bind(select.loops[i].variable, *operands[i], trace(*operands[i]));
    Places places = trace(*operands[select.subject_at()]);
    for (std::size_t i = select.filter_at(); i < operands.size(); ++i)
      trace_each(select.element, *operands[i], places);
    return places;
  }

  Places for_each_of_first(Variable variable, const Expr& expr) {
    const std::vector<const Expr*> parts = parts_of(expr);
    const Places places = trace(*parts[0]);
    for (const Expr* part : std::span(parts).subspan(1)) trace_each(variable, *part, places);
    return {};
  }

  Places on(const typed::Group& group, const Expr& expr) {
    return for_each_of_first(group.element, expr);
  }

  Places on(const typed::Update& update, const Expr& expr) {
    return for_each_of_first(update.self, expr);
  }

  const Invariants& invariants_;
  std::map<std::pair<const Expr*, Variable>, Fetch> fetches_;
  std::map<Variable, Places> variables_;
  absl::flat_hash_set<Variable> withs_;
  absl::flat_hash_set<const Expr*> traced_;
};

}  // namespace

void plan_fetches(const Expr& root, const Invariants& invariants, Plan& plan) {
  Tracer(invariants).run(root, plan);
}

}  // namespace kith::query::plan
