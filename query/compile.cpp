#include "query/compile.hpp"

#include "query/check/checker.hpp"
#include "query/plan/plan.hpp"
#include "query/syntax/parser.hpp"

namespace kith::query {
namespace {

using check::Checker;

Statement planned(typed::ExprPtr root, typed::Variable subject = {}) {
  auto plan = std::make_shared<const plan::Plan>(plan::make_plan(*root));
  return {std::move(root), std::move(plan), subject};
}

/// `self` is what its expressions are about.
void infer(const Schema& schema, Pointer& pointer, const Type& self) {
  if (!pointer.computed) return;
  Checker checker(schema, nullptr);
  const typed::ExprPtr value = checker.computed(pointer, checker.element_of(self));
  pointer.type = check::bare(value->type);
  pointer.required = value->cardinality.required;
  pointer.multi = value->cardinality.multi;
}

void check_rules(const Schema& schema, const std::vector<Rule>& rules, const Type& subject) {
  for (const Rule& rule : rules) std::ignore = compile_rule(schema, rule, subject);
}

void check_pointer(const Schema& schema, const Pointer& pointer, const Type& self) {
  check_rules(schema, pointer.rules, pointer.type);
  if (pointer.default_value) {
    Checker checker(schema, nullptr);
    checker.default_of(pointer, checker.element_of(self));
  }
  for (const Pointer& property : pointer.properties) check_pointer(schema, property, pointer.type);
}

}  // namespace

std::shared_ptr<const Schema> compile_schema(std::string_view text) {
  const std::shared_ptr<Schema> schema = load_schema(text);
  for (ObjectType& type : schema->types) {
    for (Pointer& pointer : type.pointers) {
      infer(*schema, pointer, Type::of(type));
      Type target = pointer.type;
      target.links = {&pointer};
      for (Pointer& property : pointer.properties) infer(*schema, property, target);
    }
  }
  for (const ScalarType& scalar : schema->scalars)
    check_rules(*schema, scalar.rules, {scalar.kind, &scalar});
  for (const ObjectType& type : schema->types) {
    check_rules(*schema, type.rules, Type::of(type));
    for (const Pointer& pointer : type.pointers) check_pointer(*schema, pointer, Type::of(type));
  }
  for (const Alias& alias : schema->aliases) Checker(*schema, nullptr).alias(alias, alias.span);
  return schema;
}

Program compile_query(const Schema& schema, std::string_view text, Scoping scoping,
                      const std::function<void()>& tick) {
  Program program;
  for (const syntax::ExprPtr& written : syntax::parse_query(text)) {
    Checker checker(schema, &program.parameters, tick);
    program.statements.push_back(planned(checker.statement(*written, scoping)));
    program.writes = program.writes || program.statements.back().root->writes;
  }
  return program;
}

Statement compile_alias(const Schema& schema, const Alias& alias) {
  return planned(Checker(schema, nullptr).alias(alias, alias.span));
}

Statement compile_rule(const Schema& schema, const Rule& rule, const Type& subject) {
  Checker checker(schema, nullptr);
  const typed::ExprPtr self = checker.element_of(subject);
  return planned(checker.rule(rule, self), std::get<typed::Read>(self->node).variable);
}

}  // namespace kith::query
