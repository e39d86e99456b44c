#include "project/schema.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "base/limits.hpp"
#include "project/alias_view.hpp"
#include "tests/support/results.hpp"

namespace kith::project {
namespace {

using test::error_of;
using test::must;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;
using testing::UnorderedElementsAre;

const std::string simple = "using future simple_scoping;";
const std::string types =
    "type Town { name: str; near: Town; } type Club { town: Town; multi members: Person; }"
    "type Person { name: str; age: int64; home: Town; place := .home.name; }";

/// The query stands at the start of line 2.
Result<Project> with_view(const std::string& query, const std::string& before = simple + types) {
  Project project{.schema_text =
                      fmt::format("{} alias V {{ annotation kith::view := 'true'; using (\n{}); }}",
                                  before, query)};
  KITH_TRY(attach_schema(project));
  return project;
}

std::vector<std::string> walks_of(const std::string& query,
                                  const std::string& before = simple + types) {
  const Project project = must(with_view(query, before));
  std::vector<std::string> walks;
  for (const script::Walk& walk : project.aliases.at(0)->shape.walks) {
    std::string& text = walks.emplace_back();
    for (const script::Step& step : walk.steps)
      text += (step.backward ? ".<" : ".") + step.labels.value_or(std::vector{text}).at(0);
  }
  return walks;
}

TEST(AliasWalks, AreTheLongestRoutesFromTheRoot) {
  EXPECT_THAT(walks_of("Person { name }"), IsEmpty());
  EXPECT_THAT(walks_of("select Person { place, home: { near } } filter exists .<members"),
              UnorderedElementsAre(".home.near", ".<members"));
}

TEST(AliasWalks, PassThroughVariablesShapesAndCollections) {
  for (const char* element :
       {"(with t := .home select t.near.name)", "(for t in .home union t.near.name)",
        "(.home, 1).0.near.name", "array_agg(.home)[0].near.name", "{ t := .home }.t.near.name",
        "(select .home { n := .near }).n.name", "assert_exists(.home).near.name",
        "count((group .home by .name).elements.near)", "<json>.home { near: { name } }"}) {
    EXPECT_THAT(walks_of(fmt::format("Person {{ x := {} }}", element)), ElementsAre(".home.near"))
        << element;
  }
}

TEST(AliasWalks, FindTheRootsInEachFormOfQuery) {
  for (const char* query :
       {"with p := (select Person filter .age > 1) select p { place }",
        "for p in Person union p { place }", "with n := 'a' select Person filter .place = n",
        "select Person { x := Person.place } filter Person.age > 1 order by Person.name"}) {
    EXPECT_THAT(walks_of(query), ElementsAre(".home")) << query;
    EXPECT_THAT(walks_of(query, types), ElementsAre(".home")) << query;
  }
}

TEST(AliasViews, AreRefusedWithTheReasonIfTheyCannotBeKept) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Person { n := count(Town) }", "all objects of a type"},
      {"Person { n := count(detached Person) }", "all objects of a type"},
      {"with p := Person select p { n := count(detached p) }", "all objects of a type"},
      {"select Person limit 3", "a limit"},
      {"select (select Person offset 1) { name }", "an offset"},
      {"Person.home", "each at most once"},
      {"count(Person)", "each at most once"},
      {"{Person, Person}", "each at most once"},
      {"for p in Person for n in {1, 2} select p", "once for each element"},
      {"Person { x := random() }", "random"},
      {"Person { x := datetime_of_statement() }", "datetime_of_statement"},
      {"select Person filter allowed('user:a', 'b')", "allowed"},
  };
  for (const auto& [query, cause] : cases) {
    EXPECT_THAT(
        error_of(with_view(query)).message,
        AllOf(StartsWith("schema.gel:2:"), HasSubstr("'V' cannot be a view"), HasSubstr(cause)))
        << query;
  }
  EXPECT_THAT(error_of(with_view("Person { n := count(Town) }")).message,
              StartsWith("schema.gel:2:21: "));
}

TEST(AliasViews, HaveALimitOnTheirWalks) {
  const auto with_links = [](std::size_t count) {
    std::string links;
    std::string shape;
    for (std::size_t i = 0; i < count; ++i) {
      links += fmt::format("l{}: T;", i);
      shape += fmt::format("l{},", i);
    }
    return with_view("T {" + shape + "}", "type T {" + links + "}");
  };
  EXPECT_TRUE(with_links(limits::alias_walks));
  EXPECT_THAT(error_of(with_links(limits::alias_walks + 1)).message, HasSubstr("more than 256"));
}

TEST(AliasViews, KeepTheirDefinitionUnlessWhatTheyReadChanges) {
  const auto definition = [](const std::string& query, const std::string& more) {
    const Project project = must(with_view(query, simple + more));
    return project.views().at(0).definition();
  };
  const std::string query = "select T { a, b } filter .a > 1";
  const std::string type = "type T { a: int64; b := .a + 1; }";
  const std::string first = definition(query, type);
  EXPECT_EQ(definition(" " + query, "type U; type T { c: str; a: int64; b := .a+1; }"), first);
  EXPECT_NE(definition("select T { a, b } filter .a > 2", type), first);
  EXPECT_NE(definition("select T { a, b } filter .a < 1", type), first);
  EXPECT_NE(definition(query, "type T { a: int64; b := .a + 2; }"), first);
  EXPECT_NE(definition(query, "type T { a: int32; b := .a + 1; }"), first);
  EXPECT_NE(definition(query, type + "type U extending T;"), first);
}

TEST(Schemas, SurviveStorageAndAreNotCompiledAgain) {
  const Project project = must(with_view("Person"));
  const Project decoded = must(decode(encode(project)));
  EXPECT_EQ(decoded.schema, project.schema);
  EXPECT_EQ(decoded.views().at(0).name(), "V");
  EXPECT_NE(must(decode(encode({}))).schema, nullptr);
}

TEST(Schemas, AreRefusedAtTheLineAndColumn) {
  Project project{.schema_text = "type A;\ntype B { a: Nothing; }"};
  EXPECT_THAT(error_of(attach_schema(project)).message, StartsWith("schema.gel:2:13: "));
  project.schema_text = "type A; alias V { using (A); annotation kith::view := 'yes'; }";
  EXPECT_THAT(error_of(attach_schema(project)).message, HasSubstr("'true' or 'false'"));
}

}  // namespace
}  // namespace kith::project
