#include <algorithm>
#include <cmath>

#include "tests/library/helpers.hpp"

namespace kith::test {
namespace {

using Texts = Geo<std::string>;

TEST(Series, GivesTheValueAtOrBeforeATime) {
  Graph graph;
  auto series = graph.series<double>("temperature");
  EXPECT_FALSE(series.first());
  for (const int second : {30, -10, 20}) series.set(at_second(second), second);
  EXPECT_FALSE(series.get(at_second(-10) - std::chrono::microseconds(1)));
  EXPECT_EQ(series.get(at_second(20)), 20);
  EXPECT_EQ(series.entry(at_second(29))->key, at_second(20));
  EXPECT_EQ(series.get(Time::max()), 30);
  EXPECT_FALSE(series.contains(at_second(29)));
  EXPECT_THAT(values(series.range()), ElementsAre(-10, 20, 30));
  EXPECT_THAT(values(series.range(at_second(0), at_second(30))), ElementsAre(20, 30));
  EXPECT_THAT(values(series.reverse_range({}, at_second(29))), ElementsAre(20, -10));
  EXPECT_FALSE(series.remove(at_second(29)));
  EXPECT_TRUE(series.remove(at_second(20)));
  EXPECT_EQ(series.get(at_second(29)), -10);
  EXPECT_TRUE(graph.list<double>("temperature").empty());
}

TEST(List, HasOnlyItsOwnKeysInTheirOrder) {
  Graph graph;
  auto list = graph.list<int>("shelf");
  int value = 0;
  for (const std::int64_t key : {INT64_MIN, -1L, 54L, 60L, 78L, INT64_MAX}) list.set(key, ++value);
  EXPECT_FALSE(list.get(55));
  EXPECT_EQ(list.first(), (Entry<std::int64_t, int>{INT64_MIN, 1}));
  EXPECT_EQ(list.last(), (Entry<std::int64_t, int>{INT64_MAX, 6}));
  EXPECT_THAT(values(list.range(54, 78)), ElementsAre(3, 4, 5));
  EXPECT_THAT(values(list.range(78, 54)), IsEmpty());
  auto entries = list.range();
  EXPECT_EQ(std::ranges::count_if(entries, [](const auto& entry) { return entry.key > 0; }), 4);
  EXPECT_EQ(list.remove_range(0, 60), 2);
  EXPECT_EQ(list.size(), 4);
  list.clear();
  EXPECT_EQ(list.size(), 0);
}

TEST(Index, KeepsEveryDistinctKeyApartAndInOrder) {
  Graph graph;
  auto index = graph.index<Value, std::size_t>("any");
  const Value keys =
      json(R"([null, false, true, -1e300, -9223372036854775808, -9223372036854775807, -0.5, 0,
      9007199254740992, 9007199254740993, 18446744073709551615, 1e20, "", "1", "a", "a\u0000", "a\u0000b", "ab",
      [], [null], [[]], [[], []], [["a"], "b"], [["a", "b"]], {}, {"": 1}, {"a": 1}, {"a": 1, "b": 2}])");
  std::vector<Entry<Value, std::size_t>> expected;
  for (const Value& key : *keys.array()) expected.push_back({key, expected.size()});
  for (std::size_t i = expected.size(); i-- > 0;) index.set(expected[i].key, i);
  EXPECT_EQ(index.range().to_vector(), expected);
  EXPECT_EQ(index.get(json(R"({"b": 2.0, "a": 1})")), expected.size() - 1);
  EXPECT_EQ(index.get(-0.0), 7);
  EXPECT_EQ(index.size("a", "ab"), 4);

  const std::string stem(8000, 'k');
  index.set(stem + "1", 1);
  EXPECT_FALSE(index.get(stem + "2"));
  EXPECT_REFUSED(index.set(stem + stem, 1),
                 "the index 'any': the key has 16002 bytes, and the limit is 8192");
}

TEST(Collection, NamesItselfAndTheKeyInAnError) {
  Graph graph;
  graph.list<std::string>("l").set(4, "four");
  EXPECT_REFUSED(graph.list<int>("l").get(4),
                 "the list 'l', at '4': the value '\"four\"' is not a whole number");
  EXPECT_REFUSED(graph.series<double>("s").set(at_second(1), std::nan("")),
                 "the series 's', at '1000000': the number nan");
  EXPECT_REFUSED(graph.geo<int>("g").set({91, 0}, 1),
                 "the geo 'g': the latitude 91 is not from -90 to 90");
  EXPECT_REFUSED(graph.geo<int>("g").within_box({1, 0}, {0, 1}), "from its south-west corner");
  EXPECT_REFUSED(graph.geo<int>("g").within_radius({0, 0}, -1), "a radius is 0 or more");
  EXPECT_REFUSED(graph.list<int>("#roots"), "starts with '#'");
}

TEST(Geo, IsRightAtTheAntimeridian) {
  Graph graph;
  Texts geo = graph.geo<std::string>("places");
  geo.set({-17, 179.5}, "west");
  geo.set({-17, -180}, "on");
  geo.set({-17, -179.5}, "east");
  geo.set({-17, 0}, "far");
  EXPECT_EQ(geo.get({-17, 180}), "on");
  EXPECT_THAT(values(geo.within_box({-18, 179}, {-16, -179})),
              UnorderedElementsAre("west", "on", "east"));
  EXPECT_THAT(values(geo.within_box({-18, -179}, {-16, 179})), ElementsAre("far"));
  EXPECT_THAT(values(geo.within_box({-17, -180}, {-17, -179.5})),
              UnorderedElementsAre("on", "east"));
  EXPECT_THAT(values(geo.within_box({-18, 180}, {-16, -180})), ElementsAre("on"));
  // Half a degree is 53.17 km there.
  EXPECT_THAT(values(geo.within_radius({-17, 179.5}, 53'100)), ElementsAre("west"));
  EXPECT_THAT(values(geo.within_radius({-17, 180}, 53'200)),
              UnorderedElementsAre("west", "on", "east"));
  EXPECT_THAT(values(geo.within_radius({-17, -180}, 0)), ElementsAre("on"));
  EXPECT_EQ(values(geo.within_radius({0, 0}, 1e9)).size(), 4);
}

TEST(Geo, IsRightAtThePolesAndWithinOneCell) {
  Graph graph;
  Texts geo = graph.geo<std::string>("places");
  geo.set({90, 77}, "pole");
  geo.set({89.9, 10}, "near");
  geo.set({89.9, -170}, "across");
  geo.set({-90, 1}, "south");
  EXPECT_EQ(geo.get({90, -3}), "pole");
  EXPECT_THAT(values(geo.within_box({89, 5}, {90, 15})), UnorderedElementsAre("pole", "near"));
  EXPECT_THAT(values(geo.within_box({-90, 100}, {-80, 101})), ElementsAre("south"));
  EXPECT_THAT(values(geo.within_radius({89.9, 10}, 22'300)),
              UnorderedElementsAre("pole", "near", "across"));
  EXPECT_THAT(values(geo.within_radius({89.9, 10}, 22'200)), UnorderedElementsAre("pole", "near"));
  geo.set({1, 1}, "here");
  geo.set({1, 1 + 1e-12}, "beside");
  EXPECT_EQ(geo.size(), 6);
  EXPECT_THAT(values(geo.within_box({1, 1}, {1, 1})), ElementsAre("here"));
}

}  // namespace
}  // namespace kith::test
