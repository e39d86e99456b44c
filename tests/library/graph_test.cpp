#include <ranges>

#include "tests/library/helpers.hpp"

namespace kith::test {
namespace {

static_assert(std::ranges::input_range<Lazy<Edge>>);

TEST(Graph, AddsGetsAndRemovesNodes) {
  Graph graph;
  EXPECT_FALSE(graph.node(address("book:1")));
  graph.add_node(plain("book:1", R"({"a":1,"b":2})")).add_node(plain("book:1", R"({"b":2,"a":1})"));
  const Node<> node = graph.node(address("book:1")).value();
  EXPECT_EQ(node.address, address("book:1"));
  EXPECT_EQ(node.ref->address(), node.payload->address());
  EXPECT_EQ(node.payload->to_json(), json(R"({"a":1,"b":2})"));

  EXPECT_REFUSED(graph.add_node(plain("book:1")), "the node 'book:1' exists already");
  graph.put_node(plain("book:1", R"({"a":3})"));
  EXPECT_EQ(graph.node(address("book:1"))->payload->to_json(), json(R"({"a":3})"));
  graph.remove_node(address("book:1")).remove_node(address("book:1")).remove_node(address("no:1"));
  EXPECT_THAT(texts(graph.nodes()), IsEmpty());
}

TEST(Graph, EdgesHaveAddressesAndPayloadsAndMayBeParallel) {
  Graph graph;
  const Edge first = edge("a:1", "cites:x", "a:2", json("[1]"));
  graph.add_edge(first).add_edge(first).add_edge(
      edge("a:1", "cites:y", "a:2", json(R"({"page":4})")));
  graph.add_edge(edge("a:1", "cites:", "a:2"));
  EXPECT_EQ(graph.edge(address("cites:x")), first);
  EXPECT_THAT(texts(graph.edges()), UnorderedElementsAre("cites:x", "cites:y", "cites:"));
  EXPECT_REFUSED(graph.add_edge(edge("a:1", "cites:x", "a:3")),
                 "the edge 'cites:x' exists already");
  EXPECT_REFUSED(graph.add_edge(edge("a:1", "cites:", "a:2", json(R"({"a":1})"))),
                 "from 'a:1' to 'a:2' exists");

  graph.put_edge(edge("a:1", "cites:x", "a:3")).remove_edge(edge("a:1", "cites:", "a:2"));
  EXPECT_THAT(texts(graph.ref(address("a:1"))->neighbours()),
              UnorderedElementsAre("cites:x a:3", "cites:y a:2"));
  graph.remove_edge(address("cites:y")).remove_edge(address("cites:y"));
  EXPECT_FALSE(graph.edge(address("cites:y")));
  EXPECT_THAT(texts(graph.ref(address("a:2"))->neighbours()), IsEmpty());
}

TEST(Graph, RefusesWhatCannotBeStoredAndNamesIt) {
  Graph graph;
  EXPECT_REFUSED(graph.add_node(plain("a b:1")), "the type 'a b' may not hold whitespace");
  EXPECT_REFUSED(graph.add_node(plain("#edge:1")), "the type '#edge'");
  EXPECT_REFUSED(graph.add_node(plain("a:")), "the id is empty");
  EXPECT_REFUSED(graph.add_node(plain("a:\xff")), "not UTF-8");
  EXPECT_REFUSED(graph.add_node(plain("a:*")), "stands for every object");
  EXPECT_REFUSED(graph.add_node(plain("a:1", "[]")), "'a:1': its payload is an array");
  EXPECT_REFUSED(graph.add_node(PlainPayload(address("a:1"), Value::Object{{"x", HUGE_VAL}})),
                 "inf cannot be stored");
  EXPECT_REFUSED(graph.add_edge(edge("a:*", "l:", "a:1")), "a wildcard can only be a target");
  EXPECT_REFUSED(graph.add_edge(edge("a:1", "l:", "a:2", 3)), "its payload is a number");
  Value deep = 1;
  for (int level = 0; level < 125; ++level) deep = Value::Array{deep};
  EXPECT_REFUSED(graph.add_edge(edge("a:1", "l:1", "a:2", deep)), "more than 120 levels");
  EXPECT_TRUE(graph.equals(Graph()));
}

TEST(Graph, ReferencesServeAllFourCasesThroughEveryChange) {
  Graph graph;
  graph.add_node(plain("n:present")).add_node(plain("n:removed")).remove_node(address("n:removed"));
  graph.add_edge(edge("n:present", "to:1", "n:linked"));
  std::vector<ReferencePtr> refs;
  for (const char* id : {"present", "linked", "removed", "unseen"})
    refs.push_back(graph.ref({"", "n", id}));
  const auto states = [&] {
    std::vector<std::pair<bool, std::size_t>> found;
    found.reserve(refs.size());
    for (const auto& ref : refs)
      found.emplace_back(ref->get().has_value(), texts(ref->neighbours()).size());
    return found;
  };
  using testing::Pair;
  EXPECT_THAT(states(), ElementsAre(Pair(true, 1), Pair(false, 1), Pair(false, 0), Pair(false, 0)));
  EXPECT_THAT(texts(graph.nodes()), ElementsAre("n:present"));

  graph.remove_node(address("n:present")).compact();
  EXPECT_THAT(states(),
              ElementsAre(Pair(false, 1), Pair(false, 1), Pair(false, 0), Pair(false, 0)));
  graph.add_node(plain("n:removed"))
      .add_node(plain("n:unseen"))
      .add_edge(edge("n:unseen", "to:2", "n:linked"));
  Graph moved = std::move(graph);
  moved.compact();
  EXPECT_THAT(states(), ElementsAre(Pair(false, 1), Pair(false, 2), Pair(true, 0), Pair(true, 1)));
  EXPECT_EQ(&refs[3]->graph(), &moved);
  EXPECT_EQ(refs[3]->get()->ref, refs[3]);

  moved = Graph();
  EXPECT_REFUSED(refs[0]->get(), "'n:present' is used after its graph is gone");
}

TEST(Graph, FiltersByDirectionTypeNamespaceAndFields) {
  Graph graph({std::make_shared<PlainPlugin>("git")});
  const Address tree{"git", "tree", "t1"};
  const auto entry = [](const char* name, int mode) {
    return Address{"git", "entry", {{"name", name}, {"mode", mode}}};
  };
  for (const Address& node :
       {tree, entry("a,b=c", 644), entry("src", 755), address("entry:name=src")}) {
    graph.add_node(PlainPayload(node));
    graph.add_edge({{node.name_space, "holds", node.id}, tree, node});
  }
  graph.add_edge({{"", "owns", {{"since", 2020}}}, address("user:anne"), tree});
  const auto around = [&](const NeighbourOptions& options) {
    return texts(graph.ref(tree)->neighbours(options));
  };
  EXPECT_EQ(around({}).size(), 5);
  EXPECT_EQ(around({Direction::out}).size(), 4);
  EXPECT_THAT(around({Direction::in}),
              UnorderedElementsAre("git:holds:t1 git:tree:t1", "owns:since=2020 user:anne"));
  EXPECT_EQ(around({.node = {.type = "entry"}}).size(), 3);
  EXPECT_EQ(around({.edge = {"git", "holds"}}).size(), 3);
  EXPECT_THAT(around({.edge = {.fields = {{"since", 2020}}}}),
              ElementsAre("owns:since=2020 user:anne"));
  EXPECT_THAT(around({Direction::out, {"git", "entry", {{"name", "src"}}}}),
              ElementsAre("git:holds:name=src,mode=755 git:entry:name=src,mode=755"));

  EXPECT_EQ(texts(graph.nodes({.name_space = ""})).size(), 1);
  EXPECT_EQ(texts(graph.nodes({.fields = {{"name", "src"}}})).size(), 2);
  EXPECT_THAT(texts(graph.nodes({.fields = {{"mode", 644}, {"name", "a,b=c"}}})),
              ElementsAre("git:entry:name=a%2Cb%3Dc,mode=644"));
  EXPECT_THAT(texts(graph.nodes({.fields = {{"mode", 64}}})), IsEmpty());
  EXPECT_EQ((Id{{"on", true}, {"n", -1}}).text(), "on=true,n=-1");
  EXPECT_EQ((Address{"", "user", 0}), address("user:0"));
  EXPECT_EQ(entry("a,b=c%", 1).id.field("name"), "a,b=c%");
  EXPECT_EQ(texts(graph.edges({.type = "holds"})).size(), 4);
  EXPECT_THAT(texts(graph.edges({.type = "never"})), IsEmpty());
}

TEST(Graph, MayChangeWhileARangeIsUnderWay) {
  Graph graph;
  for (int i = 0; i < 3000; ++i) graph.add_node(plain("old:" + std::to_string(i)));
  std::size_t seen = 0;
  for (const Node<>& node : graph.nodes()) {
    graph.remove_node(node.address).add_node(plain("new:" + node.address.id.text()));
    ++seen;
  }
  EXPECT_EQ(seen, 3000);
  EXPECT_THAT(texts(graph.nodes({.type = "old"})), IsEmpty());
  const auto range = graph.nodes();
  graph.compact();
  EXPECT_REFUSED(range.begin(), "compacted during this range");
}

TEST(Graph, CopiesAreIndependentAndEqualityIgnoresHistory) {
  Graph graph;
  graph.add_node(plain("a:1")).add_edge(edge("a:1", "l:1", "a:2")).list<int>("l").set(1, 1);
  Graph copy = graph.copy();
  EXPECT_TRUE(copy.equals(graph));
  copy.add_node(plain("b:1"));
  EXPECT_FALSE(copy.equals(graph) || graph.equals(copy) || graph.node(address("b:1")));
  EXPECT_TRUE(copy.remove_node(address("b:1")).equals(graph));
  graph.put_edge(edge("a:1", "l:1", "a:2", true));
  EXPECT_FALSE(copy.equals(graph));
  graph.put_edge(edge("a:1", "l:1", "a:2")).list<int>("l").set(1, 2);
  EXPECT_FALSE(copy.equals(graph));
  EXPECT_EQ(copy.list<int>("l").get(1), 1);
}

TEST(Graph, MergesAnyNumberAndNamesTheConflict) {
  Graph one;
  Graph two({std::make_shared<PlainPlugin>("git")});
  Graph three;
  one.add_node(plain("a:1")).add_edge(edge("a:1", "l:1", "a:2")).list<int>("l").set(1, 1);
  two.add_node(plain("a:1")).add_node(PlainPayload({"git", "blob", "1"})).list<int>("l").set(2, 2);
  three.add_edge(edge("a:1", "l:1", "a:2")).add_edge(edge("a:1", "l:", "a:2"));
  Graph merged = Graph::merge(one, two, three);
  EXPECT_THAT(texts(merged.nodes()), UnorderedElementsAre("a:1", "git:blob:1"));
  EXPECT_THAT(texts(merged.edges()), UnorderedElementsAre("l:1", "l:"));
  EXPECT_THAT(values(merged.list<int>("l").range()), ElementsAre(1, 2));
  EXPECT_TRUE(Graph::merge(three, two, one).equals(merged));
  EXPECT_TRUE(Graph::merge().equals(Graph()));

  three.put_edge(edge("a:1", "l:1", "a:3"));
  EXPECT_REFUSED(Graph::merge(one, two, three),
                 "merging graph 3 of 3: the edge 'l:1' exists already");
  two.list<int>("l").set(1, 5);
  EXPECT_REFUSED(Graph::merge(one, two), "the list 'l' has another value at '1'");
  two.put_node(plain("a:1", R"({"x":1})"));
  EXPECT_REFUSED(Graph::merge(one, two), "the node 'a:1' exists already");
}

TEST(Graph, ComesBackFromJsonWithAllThatItHolds) {
  Graph graph;
  graph.add_node(plain("a:1", R"({"big":18446744073709551615,"real":1.0})"))
      .add_edge(edge("a:1", "l:1", "a:2", "text"));
  graph.add_edge({{"", "viewer"},
                  address("a:1"),
                  address("team:x"),
                  json(R"({"n":1})"),
                  "member",
                  "in_hours"});
  graph.series<double>("s").set(at_second(1), 0.1);
  graph.geo<int>("g").set({-33.9, 151.2}, 1);
  graph.index<std::vector<int>, int>("i").set({1, 2}, 3);
  const auto list = graph.create<List<int>>();
  graph.resolve(list).set(1, 2);
  graph.set(graph.root<Handle<List<int>>>("r"), list);

  Graph loaded =
      Graph::from_json({}, parse_value("\xef\xbb\xbf" + to_json(graph.to_json()) + "\r\n"));
  EXPECT_TRUE(loaded.equals(graph));
  EXPECT_EQ(to_json(loaded.to_json()), to_json(graph.to_json()));
  EXPECT_EQ(loaded.resolve(loaded.resolve(loaded.root<Handle<List<int>>>("r"))).get(1), 2);

  const auto load = [](const char* text) { return Graph::from_json({}, json(text)); };
  EXPECT_REFUSED(load("[]"), "the JSON is no graph");
  EXPECT_REFUSED(load(R"({"kith_graph":2})"), "has format '2'");
  EXPECT_REFUSED(load(R"({"kith_graph":1,"node":[]})"), "unknown key 'node'");
  EXPECT_REFUSED(
      load(
          R"({"kith_graph":1,"collections":[{"kind":"list","name":"l","entries":[[1,1],["x",1]]}]})"),
      "collections[0]: entries[1]: the list 'l': a list's key");
}

}  // namespace
}  // namespace kith::test
