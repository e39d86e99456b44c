#include <algorithm>

#include "base/text.hpp"
#include "query/check/checker.hpp"

namespace kith::query::check {
namespace {

Cardinality product_of(const std::vector<ExprPtr>& operands) {
  Cardinality all = exactly_one;
  for (const ExprPtr& operand : operands) all = all.times(operand->cardinality);
  return all;
}

Cardinality cardinality_of(const Bound& bound, const std::vector<ExprPtr>& arguments) {
  Cardinality calls = exactly_one;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Cardinality given = arguments[i]->cardinality;
    if (bound.passing[i] != Passing::whole)
      calls = calls.times({given.required || bound.passing[i] == Passing::optional, given.multi});
  }
  const Cardinality first = arguments.empty() ? exactly_one : arguments[0]->cardinality;
  switch (bound.yield) {
    case Yield::one:
      return calls;
    case Yield::at_most_one:
      return calls.times(at_most_one);
    case Yield::many:
      return any_number;
    case Yield::as_first:
      return calls.times(first);
    case Yield::at_most_first:
      return calls.times({false, first.multi});
    case Yield::first_if_any:
      return calls.times({first.required, false});
    case Yield::first_but_required:
      return calls.times({true, first.multi});
  }
  return any_number;
}

bool has_rules(const Type& type) {
  return type.scalar != nullptr ? !type.scalar->rules.empty()
                                : std::ranges::any_of(type.items, has_rules);
}

bool is_positional(const std::string& name) { return name[0] >= '0' && name[0] <= '9'; }

}  // namespace

ExprPtr Checker::coerce(const ExprPtr& expr, const Type& type) {
  if (expr->type.kind == Kind::unknown) return retyped(expr, type, expr->cardinality);
  if (type.kind == Kind::object || type.kind == Kind::unknown || same_type(expr->type, type))
    return expr;
  Conversion convert = find_cast(expr->type, type, span_);
  return convert ? map(typed::Cast{std::move(convert)}, expr, type) : expr;
}

ExprPtr Checker::expect(const ExprPtr& expr, Kind kind, std::string_view what, Span span) {
  const Type wanted{kind};
  if (!casts_implicitly(expr->type, wanted)) {
    reject(Fault::type, span, "{} must be of type {}, not {}", what, quote(name_of(wanted)),
           quote(name_of(expr->type)));
  }
  return coerce(expr, wanted);
}

/// Casts the operands from `first` on to their common type.
ExprPtr Checker::unified(typed::Expr::Node node, std::vector<ExprPtr> operands, std::size_t first,
                         Cardinality cardinality, std::string_view what) {
  Type type;
  for (const ExprPtr& operand : std::span(operands).subspan(first)) {
    std::optional<Type> common = common_type(type, operand->type);
    if (!common) {
      reject(Fault::type, span_, "{} cannot be applied to operands of type {} and {}", what,
             quote(name_of(type)), quote(name_of(operand->type)));
    }
    type = *std::move(common);
  }
  for (ExprPtr& operand : std::span(operands).subspan(first)) operand = coerce(operand, type);
  return make(std::move(node), std::move(operands), std::move(type), cardinality);
}

ExprPtr Checker::union_of(std::vector<ExprPtr> sets) {
  if (sets.empty()) return make(typed::Literal{}, {}, {}, at_most_one);
  if (sets.size() == 1) return sets[0];
  const bool required =
      std::ranges::any_of(sets, [](const ExprPtr& set) { return set->cardinality.required; });
  return unified(typed::Union{}, std::move(sets), 0, {required, true}, "operator 'union'");
}

ExprPtr Checker::call(const std::string& name, std::vector<ExprPtr> arguments,
                      const std::vector<std::string>& labels) {
  std::vector<ArgumentType> types;
  types.reserve(arguments.size());
  for (const ExprPtr& argument : arguments) types.push_back({labels[types.size()], argument->type});
  Bound bound = query::bind(name, types, span_);
  for (std::size_t i = 0; i < arguments.size(); ++i)
    arguments[i] = coerce(arguments[i], bound.parameters[i]);
  const Cardinality cardinality = cardinality_of(bound, arguments);
  Type result = bound.result;
  return make(typed::Call{name, labels, std::move(bound)}, std::move(arguments), std::move(result),
              cardinality);
}

ExprPtr Checker::allowed(std::vector<ExprPtr> arguments) {
  if (arguments.size() != 3) {
    reject(Fault::type, span_, "allowed() takes a user, a relation, and perhaps an object");
  }
  if (arguments[2]->type.members.empty()) {
    reject(Fault::type, span_,
           "allowed() is asked about {}, which is no stored object; name one as its third argument",
           quote(name_of(arguments[2]->type)));
  }
  arguments[0] = expect(arguments[0], Kind::str, "the user of allowed()", span_);
  arguments[1] = expect(arguments[1], Kind::str, "the relation of allowed()", span_);
  const Cardinality cardinality = product_of(arguments);
  return make(typed::Allowed{}, std::move(arguments), {Kind::boolean}, cardinality);
}

ExprPtr Checker::parameter(const std::string& name, const scope::Cast& cast) {
  if (parameters_ == nullptr) reject(Fault::schema, span_, "a schema cannot have parameters");
  if (holds_objects(cast.type)) {
    reject(Fault::query, span_, "a parameter cannot be an object; pass its id, as in <{}><str>${}",
           name_of(cast.type), name);
  }
  std::vector<typed::DeclaredParameter>& all = *parameters_;
  if (!all.empty() && is_positional(all[0].name) != is_positional(name))
    reject(Fault::query, span_, "cannot combine positional and named parameters in one query");
  const bool optional = cast.presence == Presence::optional;
  auto known = std::ranges::find(all, name, &typed::DeclaredParameter::name);
  if (known == all.end()) known = all.insert(known, {name, cast.type, optional});
  if (!same_type(known->type, cast.type) || known->optional != optional) {
    reject(Fault::query, span_, "parameter ${} was declared before as <{}{}>", name,
           known->optional ? "optional " : "", name_of(known->type));
  }
  return make(typed::Parameter{static_cast<std::size_t>(known - all.begin())}, {}, cast.type,
              {!optional, false});
}

ExprPtr Checker::ensured(ExprPtr value, const Type& type) {
  if (!has_rules(type)) return value;
  const ExprPtr self = element_of(type);
  if (type.scalar == nullptr) {
    // Each item's own test refuses it, and the collection passes once those have been counted.
    typed::Ensure ensure{variable_of(self), std::vector<std::string>(type.items.size())};
    std::vector<ExprPtr> operands{value};
    for (std::size_t i = 0; i < type.items.size(); ++i) {
      const ExprPtr items = type.kind == Kind::array ? call("array_unpack", {self}, {""})
                                                     : map(typed::Item{i}, self, type.items[i]);
      operands.push_back(
          call("exists", {call("count", {ensured(items, type.items[i])}, {""})}, {""}));
    }
    return make(std::move(ensure), std::move(operands), type, value->cardinality);
  }
  typed::Ensure ensure{variable_of(self), {}};
  const Cardinality cardinality = value->cardinality;
  std::vector<ExprPtr> operands{std::move(value)};
  for (const Rule& each : type.scalar->rules) {
    operands.push_back(rule(each, self));
    ensure.messages.push_back(each.message);
  }
  return make(std::move(ensure), std::move(operands), type, cardinality);
}

ExprPtr Checker::on(const scope::Literal& literal, const scope::Expr& /*expr*/) {
  Constant constant = literal_value(literal.kind, literal.text, span_);
  return make(typed::Literal{{std::move(constant.value)}}, {}, constant.type, exactly_one);
}

ExprPtr Checker::on(const scope::Parameter& parameter, const scope::Expr& /*expr*/) const {
  reject(Fault::query, span_, "missing a type cast before the parameter, as in <str>${}",
         parameter.name);
}

ExprPtr Checker::on(const scope::Is& is, const scope::Expr& expr) {
  const ExprPtr operand = check(expr.parts[0]);
  const std::optional<bool> answer = schema_.is_instance(operand->type, is.type);
  if (!answer)
    return map(typed::Is{concrete_types(schema_.type_of(is.type))}, operand, {Kind::boolean});
  return map(typed::Cast{[answer](const Datum&) { return Datum{*answer}; }}, operand,
             {Kind::boolean});
}

ExprPtr Checker::on(const scope::Cast& cast, const scope::Expr& expr) {
  const Type& type = cast.type;
  if (const auto* named = expr.parts[0].as<scope::Parameter>())
    return ensured(parameter(named->name, cast), type);
  const ExprPtr operand = check(expr.parts[0]);
  const Type& from = operand->type;
  if (from.kind == Kind::unknown) return coerce(operand, type);
  if (type.kind == Kind::json && holds_objects(from)) return map(typed::ToJson{}, operand, type);
  if (type.kind == Kind::object) {
    if (from.kind == Kind::str || from.kind == Kind::uuid)
      return map(typed::Lookup{concrete_types(type)}, operand, type);
    reject(Fault::type, span_, "cannot cast {} to {}{}", quote(name_of(from)), quote(name_of(type)),
           from.kind == Kind::object ? "; use [is ...]" : "");
  }
  Conversion convert = find_cast(from, type, span_);
  const Cardinality cardinality =
      operand->cardinality.times(from.kind == Kind::json && convert ? at_most_one : exactly_one);
  return ensured(convert ? make(typed::Cast{std::move(convert)}, {operand}, type, cardinality)
                         : make(typed::Union{}, {operand}, type, cardinality),
                 type);
}

ExprPtr Checker::on(const scope::Call& written, const scope::Expr& expr) {
  std::vector<ExprPtr> arguments;
  arguments.reserve(expr.parts.size());
  for (const scope::Expr& part : expr.parts) arguments.push_back(check(part));
  if (written.name == "allowed") return allowed(std::move(arguments));
  if (written.name != "??") return call(written.name, std::move(arguments), written.labels);
  const Cardinality left = arguments[0]->cardinality;
  const Cardinality right = arguments[1]->cardinality;
  return unified(typed::Coalesce{}, std::move(arguments), 0,
                 {left.required || right.required, left.multi || right.multi}, "operator '?\?'");
}

ExprPtr Checker::on(const scope::Collection& collection, const scope::Expr& expr) {
  using Form = syntax::Collection::Kind;
  std::vector<ExprPtr> items;
  items.reserve(expr.parts.size());
  for (const scope::Expr& part : expr.parts) items.push_back(check(part));
  if (collection.kind == Form::set) return union_of(std::move(items));
  const Cardinality cardinality = product_of(items);
  if (collection.kind == Form::array) {
    const ExprPtr array = unified(typed::Pack{}, std::move(items), 0, cardinality, "an array");
    return retyped(array, Type::array_of(array->type), cardinality);
  }
  Type type{Kind::tuple};
  for (const ExprPtr& item : items) type.items.push_back(item->type);
  for (const std::string& label : collection.labels) {
    if (std::ranges::find(type.names, label) != type.names.end())
      reject(Fault::query, span_, "named tuple has duplicate field {}", quote(label));
    if (!label.empty()) type.names.push_back(label);
  }
  return make(typed::Pack{}, std::move(items), std::move(type), cardinality);
}

ExprPtr Checker::on(const scope::If& /*choice*/, const scope::Expr& expr) {
  std::vector<ExprPtr> operands{expect(check(expr.parts[0]), Kind::boolean, "a condition", span_)};
  operands.push_back(check(expr.parts[1]));
  operands.push_back(check(expr.parts[2]));
  const Cardinality cardinality = product_of(operands);
  return unified(typed::If{}, std::move(operands), 1, cardinality, "operator 'if'");
}

}  // namespace kith::query::check
