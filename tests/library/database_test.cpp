#include <thread>

#include "tests/library/helpers.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {
namespace {

using Work = std::function<void(Graph&)>;

class DatabaseTest : public testing::Test {
 protected:
  DatabaseTest() {
    database.transact([](Graph& graph) {
      graph.add_node(plain("a:1")).add_node(plain("b:1")).add_edge(edge("a:1", "l:1", "b:1"));
      graph.add_edge(edge("a:1", "l:", "b:1"));
      for (const int key : {10, 20, 30}) {
        graph.list<int>("l").set(key, key);
        graph.series<int>("s").set(at_second(key), key);
        graph.geo<int>("g").set({1.0 * key, 0}, key);
      }
    });
  }

  /// Whether a transaction that reads so is run again, after another has written so meanwhile.
  bool conflicts(const Work& read, const Work& write) {
    int runs = 0;
    database.transact([&](Graph& graph) {
      read(graph);
      graph.list<int>("written").set(0, ++runs);
      if (runs == 1) std::jthread([&] { database.transact(write); }).join();
    });
    return runs > 1;
  }

  ScratchFolder folder;
  Database database{folder.path()};
};

Work set_in_list(int key) {
  return [key](Graph& graph) { graph.list<int>("l").set(key, -1); };
}

Work add_node(const std::string& text) {
  return [text](Graph& graph) { graph.add_node(plain(text)); };
}

Work add_edge(const Edge& added) {
  return [added](Graph& graph) { graph.add_edge(added); };
}

TEST_F(DatabaseTest, AChangeWithinARangeThatWasReadIsAConflictAndNoOther) {
  const Work range = [](Graph& graph) {
    std::ignore = graph.list<int>("l").range(11, 19).to_vector();
  };
  EXPECT_FALSE(conflicts(range, set_in_list(10)));
  EXPECT_FALSE(conflicts(range, set_in_list(20)));
  EXPECT_TRUE(conflicts(range, set_in_list(19)));
  EXPECT_TRUE(conflicts(range, [](Graph& graph) { graph.list<int>("l").remove(19); }));
  const Work last = [](Graph& graph) { std::ignore = graph.list<int>("l").last(); };
  EXPECT_FALSE(conflicts(last, set_in_list(29)));
  EXPECT_TRUE(conflicts(last, set_in_list(31)));
  EXPECT_TRUE(
      conflicts([](Graph& graph) { std::ignore = graph.list<int>("l").size(); }, set_in_list(-5)));
  EXPECT_FALSE(conflicts(set_in_list(1), set_in_list(1)));

  const Work before = [](Graph& graph) { std::ignore = graph.series<int>("s").get(at_second(25)); };
  EXPECT_FALSE(
      conflicts(before, [](Graph& graph) { graph.series<int>("s").set(at_second(19), 0); }));
  EXPECT_TRUE(
      conflicts(before, [](Graph& graph) { graph.series<int>("s").set(at_second(22), 0); }));
  const Work near = [](Graph& graph) {
    std::ignore = graph.geo<int>("g").within_radius({5, 5}, 1000).to_vector();
  };
  EXPECT_FALSE(conflicts(near, [](Graph& graph) { graph.geo<int>("g").set({6, 6}, 0); }));
  EXPECT_TRUE(conflicts(near, [](Graph& graph) { graph.geo<int>("g").set({5, 5}, 0); }));
  EXPECT_TRUE(conflicts([](Graph& graph) { std::ignore = graph.list<int>("new").first(); },
                        [](Graph& graph) { graph.list<int>("new").set(1, 1); }));
}

TEST_F(DatabaseTest, WhatWasFoundAbsentInTheGraphIsReliedOn) {
  const auto get = [](const std::string& text) {
    return [text](Graph& graph) { std::ignore = graph.node(address(text)); };
  };
  EXPECT_FALSE(conflicts(get("a:2"), add_node("a:3")));
  EXPECT_TRUE(conflicts(get("a:2"), add_node("a:2")));
  EXPECT_TRUE(conflicts(get("new:1"), add_node("new:1")));
  const Work of_type = [](Graph& graph) { texts(graph.nodes({.type = "a"})); };
  EXPECT_FALSE(conflicts(of_type, add_node("b:2")));
  EXPECT_TRUE(conflicts(of_type, add_node("a:4")));
  EXPECT_TRUE(conflicts([](Graph& graph) { texts(graph.nodes()); }, add_node("newer:1")));
  const Work around = [](Graph& graph) {
    texts(graph.ref(address("b:9"))->neighbours({Direction::in}));
  };
  EXPECT_TRUE(conflicts(around, add_edge(edge("a:1", "l:2", "b:9"))));
  EXPECT_FALSE(conflicts(around, add_edge(edge("b:9", "l:3", "a:1"))));
  EXPECT_TRUE(
      conflicts([](Graph& graph) { texts(graph.edges()); }, add_edge(edge("a:7", "l:", "b:7"))));
  EXPECT_TRUE(conflicts([](Graph& graph) { std::ignore = graph.copy(); }, set_in_list(1)));
}

TEST_F(DatabaseTest, CallersWhoContendOnOneValueAllSucceed) {
  std::vector<std::jthread> callers;
  callers.reserve(8);
  for (int caller = 0; caller < 8; ++caller) {
    callers.emplace_back([&] {
      for (int call = 0; call < 40; ++call) {
        int runs = 0;
        database.transact([&](Graph& graph) {
          ++runs;
          const auto counter = graph.root<int>("counter");
          graph.set(counter, graph.resolve(counter) + 1);
          auto queue = graph.list<int>("queue");
          queue.set(static_cast<std::int64_t>(queue.size()), 0);
        });
        EXPECT_LE(runs, 3);
      }
    });
  }
  callers.clear();
  Graph graph = database.copy();
  EXPECT_EQ(graph.resolve(graph.root<int>("counter")), 320);
  EXPECT_EQ(graph.list<int>("queue").size(), 320);
}

TEST_F(DatabaseTest, ACopyStaysAsItWasAndKeepsItsChangesToItself) {
  Graph copy = database.copy();
  database.transact([](Graph& graph) {
    graph.remove_node(address("a:1"))
        .add_node(plain("a:2"))
        .add_node(plain("theirs:1"))
        .list<int>("l")
        .clear();
    graph.list<int>("later").set(1, 1);
  });
  // Longer than it takes to let go of a revision that nothing holds.
  std::this_thread::sleep_for(std::chrono::milliseconds(1200));
  copy.add_node(plain("a:2", R"({"own":1})"))
      .add_node(plain("ours:1"))
      .list<int>("later")
      .set(2, 2);
  EXPECT_THAT(texts(copy.nodes()), UnorderedElementsAre("a:1", "b:1", "a:2", "ours:1"));
  EXPECT_EQ(copy.list<int>("l").size(), 3);
  EXPECT_THAT(values(copy.list<int>("later").range()), ElementsAre(2));
  EXPECT_THAT(texts(database.copy().nodes()), UnorderedElementsAre("b:1", "a:2", "theirs:1"));
}

TEST_F(DatabaseTest, RefusesMisuseClearly) {
  EXPECT_REFUSED(Database(folder.path()), "it is in use");
  EXPECT_REFUSED(
      database.transact([&](Graph& /*outer*/) { database.transact([](Graph& /*inner*/) {}); }),
      "in a transaction on this thread");
  auto leaked = database.transact([](Graph& graph) { return graph.list<int>("l"); });
  EXPECT_REFUSED(leaked.set(1, 1), "after its transaction has ended");
}

TEST_F(DatabaseTest, TakesInAnotherGraphButIsNotReplacedByIt) {
  Graph other;
  other.add_node(plain("c:1"));
  EXPECT_REFUSED(database.transact([&](Graph& graph) { graph = other.copy(); }), "use add_all");
  database.transact([&](Graph& graph) { graph.add_all(other); });
  Graph all = database.copy();
  EXPECT_TRUE(all.node(address("c:1")));
  other.add_node(plain("c:2")).list<int>("l").set(10, -1);
  EXPECT_REFUSED(all.add_all(other), "another value at '10'");
  EXPECT_FALSE(all.node(address("c:2")));
}

TEST_F(DatabaseTest, AQueueIsDrainedFromBothEndsInOneTransaction) {
  database.transact([](Graph& graph) {
    for (int key = 0; key < 40'000; ++key) graph.list<int>("queue").set(key, key);
  });
  database.transact([](Graph& graph) {
    auto queue = graph.list<int>("queue");
    for (int key = 0; key < 19'999; ++key) {
      ASSERT_TRUE(queue.first()->key == key && queue.last()->key == 39'999 - key);
      queue.remove(key);
      queue.remove(39'999 - key);
    }
    queue.set(5, 0);
    queue.set(30'000, 0);
    EXPECT_TRUE(queue.first()->key == 5 && queue.last()->key == 30'000);
  });
}

TEST(Database, StoresOfOneFolderAreApart) {
  const ScratchFolder folder;
  Database(folder.path(), {}, {.store = "one"}).transact(add_node("a:1"));
  EXPECT_TRUE(Database(folder.path(), {}, {.store = "two"}).copy().equals(Graph()));
  EXPECT_THAT(texts(Database(folder.path(), {}, {.store = "one"}).copy().nodes()),
              ElementsAre("a:1"));
}

}  // namespace
}  // namespace kith::test
