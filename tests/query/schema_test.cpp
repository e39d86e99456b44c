#include "query/schema/schema.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "query/syntax/parser.hpp"
#include "tests/query/cases.hpp"
#include "tests/query/printed.hpp"

namespace kith::query {
namespace {

using test::printed;
using test::repeat;
using testing::ElementsAre;
using testing::EndsWith;

std::string names_of(const std::vector<const ObjectType*>& types) {
  std::string names;
  for (const ObjectType* type : types) names += " " + type->name;
  return names;
}

void describe(std::string& out, const std::vector<Rule>& rules, const std::string& indent) {
  for (const Rule& rule : rules) out += "\n" + indent + printed(rule.test) + ": " + rule.message;
}

void describe(std::string& out, const Pointer& pointer, const std::string& indent) {
  out += "\n" + indent + pointer.name + ": " + name_of(pointer.type);
  const auto flag = [&](bool holds, const std::string& word) { out += holds ? " " + word : ""; };
  flag(pointer.origin != pointer.owner, "from " + pointer.origin->name);
  flag(pointer.required, "required");
  flag(pointer.presence == Presence::optional, "optional");
  flag(pointer.multi, "multi");
  flag(pointer.plurality == Plurality::single, "single");
  flag(pointer.readonly, "readonly");
  flag(pointer.indexed, "indexed");
  flag(pointer.splat == Pointer::Splat::never, "explicit");
  flag(pointer.splat == Pointer::Splat::always, "implicit");
  flag(pointer.on_target_delete == Pointer::Orphaned::allow, "allow");
  flag(pointer.on_target_delete == Pointer::Orphaned::delete_source, "delete-source");
  flag(pointer.computed != nullptr, ":= " + printed(pointer.computed));
  flag(pointer.default_value != nullptr, "default " + printed(pointer.default_value));
  describe(out, pointer.rules, indent + "  ");
  for (const Pointer& property : pointer.properties) describe(out, property, indent + "  @");
}

void describe(std::string& out, const ObjectType& type) {
  out += (type.is_abstract ? "\nabstract " : "\ntype ") + type.name;
  if (type.stored_name != type.name) out += " stored as " + type.stored_name;
  if (type.ancestors.size() > 3) {
    out += " <" + names_of({type.ancestors.begin() + 1, type.ancestors.end() - 2});
  }
  for (const Pointer& pointer : type.pointers) {
    if (pointer.name != "id") describe(out, pointer, "  ");
  }
  describe(out, type.rules, "  ");
  for (const auto& [pointers, among, message] : type.exclusions) {
    out += "\n  exclusive";
    for (const std::string& name : pointers) out += " ." + name;
    out += " among" + names_of(among) + (message.empty() ? "" : ": " + message);
  }
}

/// Without what every schema has.
std::string described(const std::string& text) {
  const auto schema = load_schema(text);
  std::string out;
  if (schema->scoping.simple) out += "\nsimple";
  if (schema->scoping.warn) out += "\nwarn";
  if (schema->plain_splats) out += "\nplain splats";
  for (const ScalarType& scalar : schema->scalars) {
    out += "\nscalar " + scalar.name + " " + name_of(Type{scalar.kind});
    if (scalar.base != nullptr) out += " < " + scalar.base->name;
    for (const std::string& label : scalar.labels) out += " '" + label + "'";
    describe(out, scalar.rules, "  ");
  }
  for (const ObjectType& type : schema->types) {
    if (type.index >= 2) describe(out, type);
  }
  for (const Alias& alias : schema->aliases) {
    out += "\nalias " + alias.name + " := " + printed(alias.value);
    for (const auto& [name, value] : alias.annotations) out += fmt::format(" {}={}", name, value);
  }
  return out.empty() ? "nothing" : out.substr(1);
}

class Schemas : public testing::TestWithParam<const char*> {};

TEST_P(Schemas, GiveTheirDeclarations) { test::expect_outcomes(described, GetParam()); }

TEST_P(Schemas, AreLoadedOrRefusedWhenDamaged) {
  test::expect_damage_is_refused(described, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Schema, Schemas, testing::Values("schemas", "bad_schemas"));

constexpr std::string_view small_schema =
    "type A; type B; type C extending A; scalar type Code extending str; alias Few := A;";

TEST(Schema, DecidesIsByTypesWhereItCan) {
  const auto schema = load_schema(small_schema);
  test::expect_outcomes(
      [&](const std::string& text) {
        const auto is = std::get<syntax::Is>(syntax::parse_query(text)[0]->node);
        const Type type = schema->type_of(std::get<syntax::Cast>(is.operand->node).type);
        const auto answer = schema->is_instance(type, is.type);
        return answer ? fmt::format("{}", *answer) : "each object decides";
      },
      "instances");
}

TEST(Schema, ReadsTypeExpressions) {
  const auto schema = load_schema(small_schema);
  test::expect_outcomes(
      [&](const std::string& type) {
        const syntax::ExprPtr cast = syntax::parse_query("<" + type + ">{}")[0];
        try {
          return name_of(schema->type_of(std::get<syntax::Cast>(cast->node).type));
        } catch (const Refusal& refusal) {
          throw Refusal(refusal.fault, {refusal.span.begin - 1, refusal.span.end - 1},
                        refusal.what());
        }
      },
      "types");
}

TEST(Schema, EveryTypeIsAnObjectWithAnId) {
  const auto schema = load_schema("type B extending A; abstract type A; type C extending Object;");
  const ObjectType* b = schema->find_type("default::B");
  const ObjectType* c = schema->find_type("C");
  const ObjectType* base = schema->find_type("BaseObject");
  ASSERT_EQ(base, &schema->types[0]);
  EXPECT_THAT(b->ancestors, ElementsAre(b, schema->find_type("A"), &schema->types[1], base));
  EXPECT_THAT(base->concrete, ElementsAre(b, c));
  EXPECT_THAT(schema->find_type("A")->concrete, ElementsAre(b));
  EXPECT_FALSE(c->extends(*b));
  for (const ObjectType& type : schema->types) {
    EXPECT_EQ(&schema->types[type.index], &type);
    const Pointer* id = type.find("id");
    ASSERT_EQ(id, type.pointers.data());
    EXPECT_TRUE(id->required && id->type.kind == Kind::str && id->owner == &type);
  }
}

TEST(Schema, ADeclaredNameHidesABuiltInOne) {
  const auto schema = load_schema("type Object;");
  EXPECT_EQ(schema->find_type("Object"), &schema->types[2]);
  EXPECT_EQ(schema->find_type("std::Object"), &schema->types[1]);
  EXPECT_EQ(schema->find_type("default::BaseObject"), nullptr);
  EXPECT_EQ(schema->find_scalar("Object"), nullptr);
  EXPECT_EQ(load_schema("")->types.size(), 2U);
}

TEST(Schema, BoundsWhatInheritanceMakes) {
  const auto each = [](int count, fmt::format_string<int&, int> format) {
    std::string all;
    for (int number = 0; number < count; ++number) all += fmt::format(format, number, number + 1);
    return all;
  };
  const auto outcome = [](const std::string& text) { return test::outcome(described, text); };
  EXPECT_THAT(outcome(each(10'000, "type T{} extending T{};") + "type T10000;"),
              EndsWith("more than 200 ancestors"));
  EXPECT_THAT(outcome("type T0;" + each(10'000, "type T{1} extending T{0};")),
              EndsWith("more than 200 ancestors"));
  EXPECT_THAT(outcome("type Wide {" + each(2'000, "p{0}: str;") + "}" +
                      each(2'000, "type T{0} extending Wide;")),
              EndsWith("more than 1000000 parts"));
  EXPECT_THAT(outcome("type A {" + repeat("a: A {", 10'000)), EndsWith("200 levels deep"));
  EXPECT_THAT(outcome(each(60, "type T{0}; type U{0};") +
                      "type A { a: " + each(60, "(T{0} | U{0}) & ") + "A }"),
              EndsWith("more than 200 alternatives"));
}

}  // namespace
}  // namespace kith::query
