#include <algorithm>

#include "base/text.hpp"
#include "query/check/checker.hpp"
#include "query/check/conditions.hpp"

namespace kith::query::check {
namespace {

/// Whether it is known to have no object twice.
bool is_distinct(const typed::Expr& set, const std::vector<ExprPtr>& sources) {
  if (!set.cardinality.multi || set.as<typed::Scan>() || set.as<typed::Distinct>() ||
      set.as<typed::Follow>() || set.as<typed::Computed>() || set.as<typed::Update>()) {
    return true;
  }
  if (const auto* read = set.as<typed::Read>())
    return is_distinct(*sources[raw(read->variable)], sources);
  if (const auto* call = set.as<typed::Call>()) {
    return call->name == "distinct" || call->name == "assert_distinct" ||
           (call->name == "assert_exists" && is_distinct(*set.operands[0], sources));
  }
  if (set.as<typed::With>() != nullptr) return is_distinct(*set.operands[1], sources);
  const auto* select = set.as<typed::Select>();
  const bool keeps_operand = set.as<typed::Shaped>() || set.as<typed::Narrow>() ||
                             set.as<typed::Delete>() || (select && select->loops.empty());
  return keeps_operand && is_distinct(*set.operands[0], sources);
}

const std::string& pointer_of(const typed::Expr& step) {
  static const std::string id = "id";
  if (const auto* follow = step.as<typed::Follow>()) return follow->link;
  const auto* property = step.as<typed::Property>();
  return property != nullptr ? property->name : id;
}

/// Whether at most one object of the type can pass.
bool picks_one(const Conditions& conditions, const Type& type) {
  std::vector<std::string> fixed;
  for (const auto& [steps, values] : conditions.matches()) {
    if (values->cardinality.multi) continue;
    if (steps.empty()) return true;
    const auto is_forward = [](const typed::Expr* step) {
      return step->as<typed::Follow>() == nullptr || !step->as<typed::Follow>()->backward;
    };
    const auto leads_to_one = [](const typed::Expr* step) {
      return is_exclusive(concrete_types(step->operands[0]->type), {pointer_of(*step)});
    };
    if (std::ranges::all_of(steps, is_forward) &&
        std::all_of(steps.begin(), steps.end() - 1, leads_to_one)) {
      fixed.push_back(pointer_of(*steps.back()));
    }
  }
  return is_exclusive(concrete_types(type), fixed);
}

/// Such a binding stands where it is used, so that it is not held whole, and a filter finds its
/// scan.
bool is_whole_type(const typed::Expr& value) {
  const typed::Expr* objects = &value;
  while (objects->as<typed::Shaped>() && !objects->operands.empty())
    objects = objects->operands[0].get();
  return objects->as<typed::Scan>() != nullptr && !contains(value, typed::is_volatile);
}

std::optional<std::int64_t> known_count(const typed::Expr& expr) {
  const auto* literal = expr.as<typed::Literal>();
  if (literal == nullptr || literal->elements.size() != 1) return std::nullopt;
  return literal->elements[0].integer();
}

}  // namespace

ExprPtr Checker::clause(const scope::Expr& expr, std::string_view name, bool single) {
  ExprPtr value = check(expr);
  if (value->writes) reject(Fault::query, value->span, "mutations are invalid in {}", name);
  if (single && value->cardinality.multi) {
    reject(Fault::query, value->span,
           "possibly more than one element returned by an expression in {}, which takes one", name);
  }
  return value;
}

ExprPtr Checker::loop(const ExprPtr& source, const ExprPtr& variable, const ExprPtr& body) {
  return make(typed::Select{{{variable_of(variable)}}, variable_of(element_of(body->type))},
              {source, body}, body->type, source->cardinality.times(body->cardinality));
}

ExprPtr Checker::on(const scope::With& with, const scope::Expr& expr) {
  const ExprPtr value = check(expr.parts[0]);
  if (is_whole_type(*value)) {
    variables_[with.variable] = value;
    return check(expr.parts[1]);
  }
  const typed::With node{bind_variable(with.variable, value, value->cardinality)};
  const ExprPtr body = check(expr.parts[1]);
  return make(node, {value, body}, body->type, body->cardinality);
}

ExprPtr Checker::on(const scope::Select& select, const scope::Expr& expr) {
  if (expr.parts.size() == 1) return check(expr.parts[0]);
  typed::Select node{{}, {}, select.has_filter, select.order, select.has_offset, select.has_limit};
  std::vector<ExprPtr> operands;
  const auto next = [&]() -> const scope::Expr& { return expr.parts[operands.size()]; };

  Cardinality rounds = exactly_one;
  for (const scope::Loop& each : select.loops) {
    const ExprPtr source = operands.emplace_back(check(next()));
    if (source->type.kind == Kind::unknown)
      reject(Fault::query, source->span, "'for' has an iterator of indeterminate type");
    const Cardinality given = source->cardinality;
    node.loops.push_back(
        {bind_variable(each.variable, source, {given.required || !each.optional, false}),
         each.optional});
    rounds = rounds.times({given.required || each.optional, given.multi});
  }
  // The loops' bodies are evaluated within each other.
  depth_ += select.loops.size();
  const ExprPtr subject = operands.emplace_back(check(next()));
  node.element = bind_variable(select.element, subject, exactly_one);
  Cardinality each = subject->cardinality;
  if (select.has_filter) {
    const ExprPtr filter = clause(next(), "a filter", false);
    operands.push_back(expect(filter, Kind::boolean, "a filter", filter->span));
    each.required = false;
    const auto passes_many = [&](std::size_t at) {
      const typed::Expr& set = *operands[at];
      return set.cardinality.multi && (set.type.members.empty() || !is_distinct(set, sources_) ||
                                       !picks_one(Conditions(*filter, node, at), set.type));
    };
    each.multi = passes_many(node.subject_at());
    rounds.multi = false;
    for (std::size_t at = 0; at < node.loops.size(); ++at)
      rounds.multi = rounds.multi || passes_many(at);
  }
  while (operands.size() < select.window_at())
    operands.push_back(clause(next(), "'order by'", true));
  depth_ -= select.loops.size();

  Cardinality cardinality = rounds.times(each);
  const auto add_count = [&](std::string_view name) {
    const ExprPtr count = clause(next(), name, true);
    return known_count(*operands.emplace_back(expect(count, Kind::int64, name, count->span)));
  };
  if (select.has_offset && add_count("'offset'") != 0) cardinality.required = false;
  if (select.has_limit) {
    const std::optional<std::int64_t> most = add_count("'limit'");
    cardinality = {cardinality.required && most > 0, cardinality.multi && (!most || most > 1)};
  }
  return make(std::move(node), std::move(operands), subject->type, cardinality);
}

ExprPtr Checker::on(const scope::Group& group, const scope::Expr& expr) {
  const ExprPtr subject = check(expr.parts[0]);
  typed::Group node{
      bind_variable(group.element, subject, exactly_one), {}, group.names, group.sets};
  std::vector<ExprPtr> operands{subject};
  Type row{Kind::tuple};
  for (const scope::Variable name : group.keys) {
    const ExprPtr key =
        operands.emplace_back(clause(expr.parts[operands.size()], "a group's key", true));
    node.keys.push_back(bind_variable(name, key, key->cardinality));
    row.items.push_back(Type::array_of(key->type));
  }
  row.items.push_back(Type::array_of({Kind::str}));
  row.items.push_back(Type::array_of(subject->type));
  const ExprPtr rows = make(std::move(node), std::move(operands), row, any_number);

  const ExprPtr each = declare(row, exactly_one, rows);
  const auto column = [&](const std::string& name, std::size_t index, Cardinality cardinality) {
    const ExprPtr values =
        call("array_unpack", {map(typed::Item{index}, each, row.items[index])}, {""});
    return typed::Element{name, retyped(values, row.items[index].items[0], cardinality),
                          cardinality.multi, cardinality.required};
  };
  const auto free_object = [&](std::vector<typed::Element> elements) {
    return shaped(nullptr, variable_of(element_of({Kind::object})), std::move(elements));
  };
  std::vector<typed::Element> keys;
  for (std::size_t i = 0; i < group.names.size(); ++i) {
    const auto uses = [&](const auto& set) { return std::ranges::find(set, i) != set.end(); };
    if (std::ranges::any_of(group.sets, uses))
      keys.push_back(column(group.names[i], i, at_most_one));
  }
  return loop(rows, each,
              free_object({{"key", free_object(std::move(keys)), false, true},
                           column("grouping", group.names.size(), any_number),
                           column("elements", group.names.size() + 1, {true, true})}));
}

}  // namespace kith::query::check
