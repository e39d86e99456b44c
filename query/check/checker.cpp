#include "query/check/checker.hpp"

#include <algorithm>
#include <utility>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/scope/factor.hpp"
#include "query/scope/resolve.hpp"

namespace kith::query::check {
namespace {

/// One level as it is written can be several here, and the schema's expressions add theirs.
constexpr std::size_t deepest = 4 * limits::query_depth;

constexpr std::size_t highest = 10 * limits::query_depth;

bool is_write(const typed::Expr& expr) {
  return expr.as<typed::Insert>() != nullptr || expr.as<typed::Update>() != nullptr ||
         expr.as<typed::Delete>() != nullptr;
}

}  // namespace

Type bare(Type type) {
  if (!type.members.empty()) type.shape = nullptr;
  type.links.clear();
  return type;
}

scope::Tree Checker::scoped(const syntax::Expr& written, Scoping scoping, bool has_subject) const {
  scope::Tree tree = scope::resolve(written, schema_, has_subject);
  scope::factor(tree, schema_, scoping, tick_);
  return tree;
}

ExprPtr Checker::statement(const syntax::Expr& written, Scoping scoping) {
  const scope::Tree tree = scoped(written, scoping, false);
  ExprPtr root = check(tree.root);
  const Type& type = root->type;
  if ((type.kind == Kind::array ? type.items[0] : type).kind == Kind::unknown) {
    reject(Fault::query, tree.root.span,
           "expression returns value of indeterminate type; give it a cast, such as <str>{{}}");
  }
  return root;
}

ExprPtr Checker::check(const scope::Expr& expr) {
  const Span outer = span_;
  if (parameters_ == nullptr || entered_.empty()) span_ = expr.span;
  if (++depth_ > deepest) {
    reject(Fault::limit, span_,
           "the query has more than {} levels, with what it uses of the schema", deepest);
  }
  ExprPtr result = std::visit([&](const auto& node) { return on(node, expr); }, expr.node);
  --depth_;
  span_ = outer;
  return result;
}

ExprPtr Checker::from_schema(const syntax::Expr& written, const ExprPtr& self,
                             std::string_view name) {
  if (std::ranges::find(entered_, &written) != entered_.end())
    reject(Fault::schema, span_, "{} is defined in terms of itself", quote(name));
  const scope::Tree tree = scoped(written, schema_.scoping, self != nullptr);
  auto outer = std::exchange(variables_, {{scope::given_subject, self}});
  entered_.push_back(&written);
  ExprPtr result = check(tree.root);
  entered_.pop_back();
  variables_ = std::move(outer);
  return result;
}

ExprPtr Checker::make(typed::Expr::Node node, std::vector<ExprPtr> operands, Type type,
                      Cardinality cardinality) {
  // Types can double at each level, so their parts count too.
  const std::function<void(const Type&)> count = [&](const Type& part) {
    if (++parts_ > limits::query_parts) {
      reject(Fault::limit, span_,
             "the query has more than {} parts, with what it uses of the schema",
             limits::query_parts);
    }
    for (const Type& item : part.items) count(item);
  };
  count(type);
  auto expr = std::make_shared<typed::Expr>(
      typed::Expr{std::move(node), std::move(operands), std::move(type), cardinality, span_});
  expr->writes = is_write(*expr);
  for (const typed::Expr* part : parts_of(*expr)) {
    expr->writes = expr->writes || part->writes;
    expr->height = std::max(expr->height, part->height + 1);
  }
  if (const auto* read = expr->as<typed::Read>(); read && sources_[raw(read->variable)])
    expr->height = sources_[raw(read->variable)]->height + 1;
  if (expr->height > highest) {
    reject(Fault::limit, span_, "more than {} expressions depend on each other in a chain",
           highest);
  }
  if (tick_) tick_();
  return expr;
}

ExprPtr Checker::map(typed::Expr::Node node, const ExprPtr& operand, Type type) {
  return make(std::move(node), {operand}, std::move(type), operand->cardinality);
}

ExprPtr Checker::retyped(const ExprPtr& expr, Type type, Cardinality cardinality) {
  return make(expr->node, expr->operands, std::move(type), cardinality);
}

ExprPtr Checker::declare(const Type& type, Cardinality cardinality, ExprPtr source) {
  sources_.push_back(std::move(source));
  return make(typed::Read{static_cast<typed::Variable>(sources_.size() - 1)}, {}, type,
              cardinality);
}

ExprPtr Checker::element_of(const Type& type) { return declare(type, exactly_one, nullptr); }

typed::Variable Checker::bind_variable(scope::Variable name, const ExprPtr& source,
                                       Cardinality cardinality) {
  return variable_of(variables_[name] = declare(source->type, cardinality, source));
}

typed::Variable Checker::variable_of(const ExprPtr& read) {
  return std::get<typed::Read>(read->node).variable;
}

ExprPtr Checker::alias(const Alias& alias, Span span) {
  if (const auto known = aliases_.find(&alias); known != aliases_.end()) return known->second;
  span_ = span;
  ExprPtr value = from_schema(*alias.value, nullptr, alias.name);
  if (value->writes) reject(Fault::schema, span, "the alias {} changes data", quote(alias.name));
  return aliases_[&alias] = std::move(value);
}

ExprPtr Checker::computed(const Pointer& pointer, const ExprPtr& self) {
  if (parameters_ == nullptr) span_ = pointer.span;
  ExprPtr value = from_schema(*pointer.computed, self, pointer.name);
  if (value->writes)
    reject(Fault::schema, span_, "the computed field {} changes data", quote(pointer.name));
  const typed::Element stated = element({.name = pointer.name,
                                         .presence = pointer.presence,
                                         .plurality = pointer.plurality,
                                         .computed = true},
                                        std::move(value), {});
  return retyped(stated.value, stated.value->type, {stated.required, stated.multi});
}

ExprPtr Checker::default_of(const Pointer& pointer, const ExprPtr& self) {
  if (parameters_ == nullptr) span_ = pointer.default_value->span;
  return assigned(pointer, from_schema(*pointer.default_value, self, pointer.name),
                  Assignment::assign);
}

ExprPtr Checker::rule(const Rule& rule, const ExprPtr& self) {
  if (parameters_ == nullptr) span_ = rule.test->span;
  ExprPtr test =
      expect(from_schema(*rule.test, self, "a constraint"), Kind::boolean, "a constraint", span_);
  const bool reads_others = contains(*test, [&](const typed::Expr& part) {
    const auto* follow = part.as<typed::Follow>();
    if (follow != nullptr || part.as<typed::Property>() != nullptr) {
      const auto* from = part.operands[0]->as<typed::Read>();
      return from == nullptr || from->variable != variable_of(self) || (follow && follow->backward);
    }
    return part.writes || is_volatile(part) || part.as<typed::Scan>() || part.as<typed::Lookup>() ||
           part.as<typed::Allowed>();
  });
  if (reads_others) {
    reject(Fault::schema, span_,
           "a constraint may depend only on its subject, and not on what other objects hold");
  }
  return test;
}

ExprPtr Checker::on(const scope::Read& read, const scope::Expr& /*expr*/) {
  const ExprPtr& known = variables_.at(read.variable);
  if (known->as<typed::Read>() == nullptr) return known;
  return retyped(known, known->type, known->cardinality);
}

ExprPtr Checker::on(const scope::Root& root, const scope::Expr& /*expr*/) {
  if (const auto* type = std::get_if<const ObjectType*>(&root.named))
    return make(typed::Scan{(*type)->concrete}, {}, Type::of(**type), any_number);
  if (const auto* named = std::get_if<const Alias*>(&root.named)) return alias(**named, span_);
  reject(Fault::query, span_, "the scalar type {} is not a set",
         quote(std::get<const ScalarType*>(root.named)->name));
}

ExprPtr Checker::on(const scope::Detached& /*detached*/, const scope::Expr& expr) {
  return check(expr.parts[0]);
}

ExprPtr Checker::on(const scope::Single& single, const scope::Expr& expr) {
  ExprPtr operand = check(expr.parts[0]);
  if (operand->cardinality.multi) reject(Fault::reference, span_, "{}", single.complaint);
  return operand;
}

}  // namespace kith::query::check
