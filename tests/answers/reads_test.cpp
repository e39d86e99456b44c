#include <gtest/gtest.h>

#include "answers/objects/indexes.hpp"
#include "answers/run.hpp"
#include "base/json.hpp"
#include "tests/support/graph_rig.hpp"
#include "workspace/index_states.hpp"

namespace kith::answers {
namespace {

constexpr const char* schema_text = R"(
  using future simple_scoping;
  type Author { required name: str { constraint exclusive; } multi books: Book { share: int64; } }
  type Book { required year: int64; multi reviews: Review; stars := sum(.reviews.stars); }
  type Review { required stars: int64; }
)";

/// Authors with three books each, and two reviews of each book. Half the partitions are remote.
class Reads : public testing::Test {
 protected:
  void SetUp() override {
    graph::Transaction indexing(rig.snapshot(store));
    test::must(block_on(request_indexes(indexing, *schema)));
    rig.commit(indexing);
    Writing writing{graph::Transaction(rig.snapshot(store))};
    ask(R"(
      with digits := {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
      for tens in digits for ones in digits
      insert Author {
        id := 'a' ++ <str>(10 * tens + ones),
        name := 'n' ++ <str>(10 * tens + ones),
        books := (for year in {1, 2, 3} insert Book {
          year := year,
          @share := ones,
          reviews := (for stars in {year, tens} insert Review { stars := stars }),
        }),
      })",
        writing.transaction.view(), &writing);
    rig.commit(writing.transaction);
  }

  Value ask(const std::string& text, const graph::Snapshot& snapshot, Writing* writing = nullptr,
            std::size_t ticks = SIZE_MAX) {
    const query::Program program = query::compile_query(*schema, text, schema->scoping);
    const std::stop_token stop;
    const Budget::Limits limits{std::chrono::hours(1), SIZE_MAX / 2, ticks};
    const Answer answer = run(program, {text}, {*schema, snapshot, limits, stop, nullptr, writing});
    return test::must(parse_json(answer.json)).take("data");
  }

  /// A read for each object would take hundreds of batches.
  void expect_batched(const std::string& text, std::size_t results) {
    const std::size_t before = rig.remote.batches();
    EXPECT_EQ(ask(text, rig.snapshot(store)).array()->size(), results) << text;
    EXPECT_GT(rig.remote.batches(), before) << text;
    EXPECT_LT(rig.remote.batches(), before + 60) << text;
  }

  /// A scan of the authors takes more ticks than that.
  void expect_no_scan(const std::string& text, const char* expected) {
    EXPECT_EQ(to_json(ask(text, rig.snapshot(store), nullptr, 300)), expected) << text;
  }

  test::GraphRig rig{{.remote = true}};
  std::string store = rig.create_store({workspace::index_type});
  std::shared_ptr<const query::Schema> schema = query::compile_schema(schema_text);
};

TEST_F(Reads, AreBatchedAtEachLevel) {
  expect_batched("select Author { id, books: { id, @share, stars, reviews: { id } } }", 100);
  expect_batched("select Author { books: { reviews: { stars } } order by .stars limit 1 }", 100);
  expect_batched("select Author filter max(.books.reviews.stars) = 9", 10);
  expect_batched("select Book order by min(.<books[is Author].name) then .stars", 300);
  expect_batched("for a in Author for b in a.books select (a.id, count(b.reviews))", 300);
  expect_batched("select (group Book using stars := .stars by stars) { n := count(.elements) }",
                 12);
}

TEST_F(Reads, StartFromIdsIndexesAndLinks) {
  expect_no_scan("select Author { name } filter .id = 'a42'", R"([{"name":"n42"}])");
  expect_no_scan("select (select Author { id }) filter .name = 'n7'", R"([{"id":"a7"}])");
  expect_no_scan("select count((select Author filter .name in {'n1', 'n2', 'x'}))", "[2]");
  expect_no_scan("select Book { stars } filter .<books[is Author].name = 'n42' and .year = 3",
                 R"([{"stars":7}])");
  expect_no_scan("select Author.name filter Author.id = 'a42'", R"(["n42"])");
  expect_no_scan("with all := Author { n := .name } select all { n } filter .id = 'a1'",
                 R"([{"n":"n1"}])");
  expect_no_scan(
      "for a in Author for b in a.books select b.year filter a.name = 'n1' order by b.year",
      "[1,2,3]");
  EXPECT_THROW(expect_no_scan("select Author filter .name like 'x'", "[]"), Interruption);
}

}  // namespace
}  // namespace kith::answers
