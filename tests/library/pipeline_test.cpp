#include "kith/pipeline.hpp"

#include "tests/library/helpers.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {
namespace {

constexpr const char* model = R"(model
  schema 1.1
type user
type team
  relations
    define member: [user, team#member]
type doc
  relations
    define blocked: [user]
    define viewer: [user:*, team#member, user with after]
    define can_view: viewer but not blocked
condition after(hour: int, start: int) { hour >= start }
)";

void share(Graph& graph, int docs) {
  graph.add_edge(edge("team:eng", "member:", "user:anne"))
      .add_edge(edge("doc:public", "viewer:why", "user:*"));
  graph.add_edge({address("member:"), address("team:all"), address("team:eng"), {}, "member"});
  for (int i = 0; i < docs; ++i) {
    graph.add_edge(
        {address("viewer:"), {"", "doc", std::to_string(i)}, address("team:all"), {}, "member"});
  }
  graph.add_edge(edge("doc:0", "blocked:", "user:anne"));
}

std::vector<std::string> listed(Lazy<Pipeline::Item> items) {
  return std::move(items)
      .map([](const Pipeline::Item& item) { return item.error ? item.error->what() : item.object; })
      .to_vector();
}

TEST(Pipeline, ListsAGraphInMemoryOrOnAFolderAsItWas) {
  const ScratchFolder folder;
  Database database(folder.path());
  database.transact([](Graph& graph) { share(graph, 3); });
  Graph in_memory;
  share(in_memory, 3);
  Graph stored = database.copy();
  for (Graph* graph : {&in_memory, &stored}) {
    const Pipeline pipeline(
        *graph, model, {.chunk_size = 1, .buffer_size = 1, .parallelism = 2, .max_extensions = 1});
    graph->remove_edge(address("viewer:why"));
    const Pipeline::Source source = pipeline.source("doc", "can_view");
    EXPECT_THAT(listed(pipeline.objects(source, pipeline.target("user", "anne"))),
                UnorderedElementsAre("doc:1", "doc:2", "doc:public"));
    EXPECT_THAT(listed(pipeline.objects(source, pipeline.target("user", "nobody"))),
                ElementsAre("doc:public"));
    EXPECT_EQ(listed(pipeline.objects(source, pipeline.target("team", "eng", "member"))).size(), 3);
  }
}

TEST(Pipeline, ChecksItsOptionsModelSourceAndTarget) {
  const Graph graph;
  EXPECT_REFUSED(Pipeline(graph, model, {.chunk_size = 0}), "chunk_size must be at least 1");
  EXPECT_REFUSED(Pipeline(graph, "model\n  schema 1.1\ntyp user"), "the model:3:");
  EXPECT_REFUSED(Pipeline{graph}, "has no model");
  const Pipeline pipeline(graph, model);
  EXPECT_REFUSED(pipeline.source("file", "viewer"), "the model has no type 'file'");
  EXPECT_REFUSED(pipeline.source("doc", "owner"), "the type 'doc' has no relation 'owner'");
  EXPECT_REFUSED(pipeline.target("team", "eng", "boss"), "no relation 'boss'");
  EXPECT_REFUSED(pipeline.target("user", "a b"), "'user:a b' is no user");
}

TEST(Pipeline, EndsWithAnErrorWhereTheListIsNotWhole) {
  Graph graph;
  graph.add_edge({address("viewer:"), address("doc:late"), address("user:anne"),
                  json(R"({"start":20})"), "", "after"});
  const Pipeline pipeline(graph, model);
  const auto list = [&](const Value& context, const std::stop_token& stop = {}) {
    return listed(pipeline.objects(pipeline.source("doc", "viewer"),
                                   pipeline.target("user", "anne"), context, stop));
  };
  EXPECT_THAT(list(json(R"({"hour":21})")), ElementsAre("doc:late"));
  EXPECT_THAT(list(json(R"({"hour":9})")), IsEmpty());
  EXPECT_THAT(list({}), ElementsAre(testing::HasSubstr("hour")));
  std::stop_source stopped;
  stopped.request_stop();
  EXPECT_THAT(list(json(R"({"hour":21})"), stopped.get_token()),
              ElementsAre(testing::Ne("doc:late")));
}

TEST(Pipeline, ARangeMayBeLeftUnreadAndMayOutliveItsPipeline) {
  Graph graph;
  share(graph, 3000);
  const auto open = [&] {
    const Pipeline pipeline(graph, model, {.chunk_size = 2, .buffer_size = 1});
    return pipeline.objects(pipeline.source("doc", "can_view"), pipeline.target("user", "anne"));
  };
  std::ignore = open();
  EXPECT_FALSE(open().begin()->error);
  EXPECT_EQ(listed(open()).size(), 3000);
}

}  // namespace
}  // namespace kith::test
