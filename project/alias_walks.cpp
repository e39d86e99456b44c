#include "project/alias_walks.hpp"

#include <algorithm>
#include <set>

#include "base/limits.hpp"
#include "graph/symbols.hpp"

namespace kith::project {
namespace {

using namespace query::typed;  // NOLINT(google-build-using-namespace): it names most of them.
using query::Span;

/// Indexes of routes. Those of a tuple or an array are those of all its items.
using Routes = std::set<std::size_t>;

/// One link further than its parent. Route 0 is the root itself.
struct Route {
  std::size_t parent = 0;
  std::string link{};
  bool backward = false;
  std::set<std::string> types{};
  std::vector<std::size_t> children{};
};

void add(Routes& all, const Routes& more) { all.insert(more.begin(), more.end()); }

[[noreturn]] void refuse_at(Span place, std::string_view cause) {
  throw query::Refusal(query::Fault::schema, place, std::string(cause));
}

Span place_of(const Expr& expr, Span outer) { return expr.span.empty() ? outer : expr.span; }

class Tracer {
 public:
  /// For an expression that must give the roots, each at most once and whatever the others are.
  void trace_roots(const Expr& expr, Span outer) {
    const Span place = place_of(expr, outer);
    const auto* read = expr.as<Read>();
    if (expr.as<Scan>() != nullptr && scan_ == nullptr) {
      scan_ = &expr;
    } else if (read != nullptr && sets_.contains(read->variable)) {
      trace_roots(*sets_.extract(read->variable).mapped(), place);
      spent_.insert(read->variable);
    } else if (read != nullptr && one_root_.contains(read->variable)) {
      return;
    } else if (const auto* shaped = expr.as<Shaped>(); shaped && !expr.operands.empty()) {
      trace_roots(*expr.operands[0], place);
      trace_shape(*shaped->shape, {0}, place);
    } else if (expr.as<Narrow>() != nullptr || expr.as<Distinct>() != nullptr) {
      trace_roots(*expr.operands[0], place);
    } else if (const auto* with = expr.as<With>()) {
      trace_roots_with(*with, expr, place);
    } else if (const auto* select = expr.as<Select>()) {
      trace_selected_roots(*select, expr, place);
    } else {
      refuse_at(place,
                "its elements must be the objects of a type, each at most once, as in "
                "`select Type { ... } filter ...`");
    }
  }

  [[nodiscard]] AliasWalks walks() const {
    AliasWalks found{scan_};
    for (std::size_t end = 1; end < routes_.size(); ++end) {
      if (!routes_[end].children.empty()) continue;
      std::vector<script::Step>& steps = found.walks.emplace_back().steps;
      for (std::size_t at = end; at != 0; at = routes_[at].parent) {
        const Route& route = routes_[at];
        steps.push_back({route.backward, std::vector{route.link},
                         std::vector(route.types.begin(), route.types.end()), 1, true});
      }
      std::ranges::reverse(steps);
    }
    return found;
  }

 private:
  /// Whether the roots can only come from there, since they have not been met yet.
  [[nodiscard]] bool holds_roots(const Expr& expr) const {
    if (scan_ != nullptr) return false;
    return contains(expr, [&](const Expr& part) {
      const auto* read = part.as<Read>();
      return read != nullptr ? sets_.contains(read->variable) : part.as<Scan>() != nullptr;
    });
  }

  void bind(Variable variable, const Expr& value, Span place) {
    add(variables_[variable], trace(value, place));
    const auto* read = value.as<Read>();
    if (read != nullptr && one_root_.contains(read->variable)) one_root_.insert(variable);
  }

  void trace_roots_with(const With& with, const Expr& expr, Span place) {
    const Expr& value = *expr.operands[0];
    if (holds_roots(value)) {
      sets_.emplace(with.variable, &value);
    } else {
      bind(with.variable, value, place);
    }
    trace_roots(*expr.operands[1], place);
    if (sets_.contains(with.variable)) refuse_scan(place_of(value, place));
  }

  void trace_selected_roots(const Select& select, const Expr& expr, Span place) {
    if (select.has_offset || select.has_limit) {
      refuse_at(
          place_of(*expr.operands[select.offset_at()], place),
          "with an offset or a limit at its top, one object decides whether another is in it");
    }
    for (std::size_t i = 0; i < select.loops.size(); ++i) {
      const Expr& source = *expr.operands[i];
      const Variable variable = select.loops[i].variable;
      if (holds_roots(source)) {
        trace_roots(source, place);
        variables_[variable] = {0};
        one_root_.insert(variable);
      } else {
        bind(variable, source, place);
        if (source.cardinality.multi)
          refuse_at(place_of(source, place), "it gives an object once for each element of this");
      }
    }
    trace_roots(*expr.operands[select.subject_at()], place);
    trace_clauses(select, expr, {0}, place);
  }

  void trace_clauses(const Select& select, const Expr& expr, const Routes& subject, Span place) {
    add(variables_[select.element], subject);
    for (std::size_t i = select.filter_at(); i < expr.operands.size(); ++i)
      trace(*expr.operands[i], place);
  }

  void trace_shape(const Shape& shape, const Routes& objects, Span place) {
    add(variables_[shape.self], objects);
    for (const Element& element : shape.elements)
      add(elements_[&element], trace(*element.value, place));
  }

  [[noreturn]] static void refuse_scan(Span place) {
    refuse_at(place,
              "it reads all objects of a type here, so any of them could change every document; "
              "reach them by a link or a backlink");
  }

  void refuse_outside_influence(const Expr& expr, Span place) const {
    const auto* read = expr.as<Read>();
    const bool reads_set =
        read != nullptr && (sets_.contains(read->variable) || spent_.contains(read->variable));
    if (reads_set || expr.as<Scan>() != nullptr) refuse_scan(place);
    if (expr.as<Lookup>() != nullptr)
      refuse_at(place, "it finds an object by its id, and no link leads back from that");
    if (expr.as<Allowed>() != nullptr)
      refuse_at(place, "it uses `allowed`, whose answer no link of the schema leads to");
    if (const auto* call = expr.as<Call>(); call != nullptr && call->bound.is_volatile)
      refuse_at(place, fmt::format("the result of {} changes while the data does not", call->name));
    if (expr.writes || expr.as<Parameter>() != nullptr)
      refuse_at(place, "it writes, or has a parameter");
  }

  /// Notes the links that an expression follows, and gives where its objects can lie.
  Routes trace(const Expr& expr, Span outer) {
    const Span place = place_of(expr, outer);
    // An alias is traced at each use, and aliases of aliases can double those at each level.
    if (++traced_ > most_parts)
      refuse_at(place, fmt::format("it has more than {} parts", most_parts));
    refuse_outside_influence(expr, place);
    if (const auto* read = expr.as<Read>()) return variables_[read->variable];
    if (expr.as<Follow>() != nullptr) return trace_link(expr, concrete_types(expr.type), place);
    if (const auto* narrow = expr.as<Narrow>(); narrow && expr.operands[0]->as<Follow>() != nullptr)
      return trace_link(*expr.operands[0], narrow->types, place);
    if (const auto* with = expr.as<With>()) {
      bind(with->variable, *expr.operands[0], place);
      return trace(*expr.operands[1], place);
    }
    if (const auto* select = expr.as<Select>()) return trace_select(*select, expr, place);
    if (const auto* group = expr.as<Group>()) return trace_group(*group, expr, place);

    Routes routes;
    for (const ExprPtr& operand : expr.operands) add(routes, trace(*operand, place));
    if (const auto* shaped = expr.as<Shaped>()) trace_shape(*shaped->shape, routes, place);
    if (const auto* computed = expr.as<Computed>()) {
      const Element& element = computed->shape->elements[computed->element];
      if (!elements_.contains(&element)) trace_shape(*computed->shape, routes, place);
      return elements_[&element];
    }
    return holds_objects(expr.type) ? routes : Routes();
  }

  Routes trace_select(const Select& select, const Expr& expr, Span place) {
    for (std::size_t i = 0; i < select.loops.size(); ++i)
      bind(select.loops[i].variable, *expr.operands[i], place);
    Routes subject = trace(*expr.operands[select.subject_at()], place);
    trace_clauses(select, expr, subject, place);
    return subject;
  }

  Routes trace_group(const Group& group, const Expr& expr, Span place) {
    bind(group.element, *expr.operands[0], place);
    Routes routes = variables_[group.element];
    for (std::size_t i = 0; i < group.keys.size(); ++i) {
      bind(group.keys[i], *expr.operands[i + 1], place);
      add(routes, variables_[group.keys[i]]);
    }
    return routes;
  }

  /// Even if nothing is read of its far end, the document there decides whether a link exists.
  Routes trace_link(const Expr& expr, const query::TypeSet& types, Span place) {
    Routes ends;
    for (const std::size_t start : trace(*expr.operands[0], place)) {
      const std::size_t end = route_from(start, *expr.as<Follow>(), place);
      for (const query::ObjectType* type : types)
        routes_[end].types.emplace(graph::TypeName::parse(type->stored_name).type);
      ends.insert(end);
    }
    return ends;
  }

  std::size_t route_from(std::size_t start, const Follow& follow, Span place) {
    for (const std::size_t child : routes_[start].children) {
      if (routes_[child].link == follow.link && routes_[child].backward == follow.backward)
        return child;
    }
    if (!routes_[start].children.empty() && ++walks_ > limits::alias_walks)
      refuse_at(place, fmt::format("it follows more than {} paths", limits::alias_walks));
    routes_[start].children.push_back(routes_.size());
    routes_.push_back({start, follow.link, follow.backward});
    return routes_.size() - 1;
  }

  static constexpr std::size_t most_parts = limits::query_parts / 10;

  std::size_t traced_ = 0;
  const Expr* scan_ = nullptr;
  std::vector<Route> routes_{1};
  std::size_t walks_ = 1;
  std::map<Variable, Routes> variables_;
  std::map<const Element*, Routes> elements_;
  /// The variables that stand for one root at a time.
  std::set<Variable> one_root_;
  /// Those that stand for many: before they are read, which they may be once, and after.
  std::map<Variable, const Expr*> sets_;
  std::set<Variable> spent_;
};

}  // namespace

AliasWalks find_walks(const Expr& alias, Span place) {
  Tracer tracer;
  tracer.trace_roots(alias, place);
  return tracer.walks();
}

}  // namespace kith::project
