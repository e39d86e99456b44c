#include "tests/library/helpers.hpp"

namespace kith::test {
namespace {

using namespace std::chrono_literals;
using enum SamplingMode;

/// Each row as `KEY:VALUES`; times are in seconds.
template <class Key>
std::string shown(const Table<Key>& table) {
  std::string text;
  for (const auto& row : table) {
    Value key = to_value(row.key);
    if constexpr (std::is_same_v<Key, Time>) key = *key.integer() / 1'000'000;
    text += (text.empty() ? "" : " ") + to_json(key) + ":" + to_json(row.values);
  }
  return text;
}

Time utc(const char* text) { return from_value<Time>(text); }

class SeriesSample : public testing::Test {
 protected:
  SeriesSample() {
    for (const auto& [second, value] : {std::pair(0, 10), {10, 20}, {12, 30}, {40, 2}})
      first.set(at_second(second), value);
    other.set(at_second(11), "on");
  }

  [[nodiscard]] std::vector<std::string> clock(const Sampling<Time>& sampling) const {
    std::vector<std::string> times;
    for (const auto& row : sample<Time>({first}, sampling)) times.push_back(row.local_time);
    return times;
  }

  Graph graph;
  Series<int> first = graph.series<int>("first");
  Series<std::string> other = graph.series<std::string>("other");
};

TEST_F(SeriesSample, FixedAlignsSeveralAtEvenSteps) {
  EXPECT_EQ(shown(sample<Time>({first, other}, {.rows = 3})),
            R"(0:[10,null] 20:[30,"on"] 40:[2,"on"])");
  EXPECT_EQ(shown(sample<Time>({first}, {.from = at_second(-5), .to = at_second(24), .step = 10s})),
            "-5:[null] 5:[10] 15:[30]");
  EXPECT_EQ(shown(sample<Time>({first}, {.rows = 5, .max_dephasing = 8s})),
            "0:[10] 10:[20] 20:[30] 30:[null] 40:[2]");
  EXPECT_EQ(sample<Time>({first}, {at_second(0), at_second(0) + 2us}).size(), 3);
  EXPECT_EQ(sample<Time>({first}, {Time::min(), Time::max()}).back().key, Time::max());
  EXPECT_THAT(sample<Time>({graph.series<int>("empty")}), IsEmpty());
}

TEST_F(SeriesSample, FixedRegDrawsLinesBetweenNumbers) {
  const Sampling<Time> sampling{
      .from = at_second(-10), .to = at_second(50), .mode = fixed_reg, .step = 15s};
  const auto table = sample<Time>({first, other}, sampling);
  EXPECT_TRUE(table[0].values[0].is_null());
  EXPECT_DOUBLE_EQ(from_value<double>(table[1].values[0]), 15);
  EXPECT_DOUBLE_EQ(from_value<double>(table[2].values[0]), 22);
  EXPECT_EQ(table[4].values, (Value::Array{2, "on"}));

  EXPECT_EQ(shown(sample<Time>({first}, {.mode = fixed_reg, .rows = 5, .max_dephasing = 8s})),
            "0:[10] 10:[20] 20:[null] 30:[null] 40:[2]");
  Sampling<Time> near = sampling;
  near.max_dephasing = 10s;
  EXPECT_EQ(shown(sample<Time>({first}, near)), "-10:[null] 5:[15.0] 20:[null] 35:[null] 50:[2]");
}

TEST_F(SeriesSample, AdaptativeSkipsEvenNumbersOfEntriesAndDenseNone) {
  EXPECT_EQ(shown(sample<Time>({first}, {.mode = adaptative, .rows = 3})), "0:[10] 10:[20] 40:[2]");
  EXPECT_EQ(shown(sample<Time>({first, other}, {.mode = adaptative, .rows = 4})),
            R"(0:[10,null] 11:[20,"on"] 40:[2,"on"])");
  EXPECT_EQ(shown(sample<Time>({first}, {at_second(1), at_second(39), adaptative, 1000})),
            "10:[20] 12:[30]");
  EXPECT_EQ(
      shown(sample<Time>({first, other},
                         {.from = at_second(11), .mode = dense, .rows = 1, .max_dephasing = 1s})),
      R"(11:[20,"on"] 12:[30,"on"] 40:[2,null])");
}

TEST_F(SeriesSample, DaysAndMonthsKeepToTheClockOfAZone) {
  const Time start = utc("2030-03-30T02:30:00+01:00");
  const auto days = ElementsAre("2030-03-30T02:30:00+01:00", "2030-03-31T03:30:00+02:00",
                                "2030-04-01T02:30:00+02:00");
  EXPECT_THAT(clock({.from = start, .to = start + 50h, .step = 24h, .time_zone = "Europe/Paris"}),
              days);
  EXPECT_THAT(clock({.from = start, .to = start + 47h, .rows = 3, .time_zone = "Europe/Paris"}),
              days);
  const Time autumn = utc("2030-10-27T01:30:00+02:00");
  EXPECT_THAT(clock({.from = autumn, .to = autumn + 2h, .step = 1h, .time_zone = "Europe/Paris"}),
              ElementsAre("2030-10-27T01:30:00+02:00", "2030-10-27T02:30:00+02:00",
                          "2030-10-27T02:30:00+01:00"));
  EXPECT_THAT(
      clock({.from = autumn - 23h, .to = autumn + 26h, .step = 24h, .time_zone = "Europe/Paris"}),
      ElementsAre("2030-10-26T02:30:00+02:00", "2030-10-27T02:30:00+02:00",
                  "2030-10-28T02:30:00+01:00"));
  EXPECT_THAT(clock({.from = utc("2030-01-31T05:00:00Z"),
                     .to = utc("2030-04-01"),
                     .months = 1,
                     .time_zone = "America/New_York"}),
              ElementsAre("2030-01-31T00:00:00-05:00", "2030-02-28T00:00:00-05:00",
                          "2030-03-31T00:00:00-04:00"));
  EXPECT_EQ(sample<Time>({first}, {.from = start, .to = start + 50h, .step = 24h})[2].key,
            start + 48h);
}

TEST_F(SeriesSample, RefusesWhatMakesNoSense) {
  const auto take = [&](const Sampling<Time>& sampling) { return sample<Time>({first}, sampling); };
  EXPECT_REFUSED(take({at_second(2), at_second(1)}), "ends before it starts");
  EXPECT_REFUSED(take({.rows = 0}), "1 to 1000000 rows, not 0");
  EXPECT_REFUSED(take({.step = 0s}), "step must be above 0");
  EXPECT_REFUSED(take({.step = 1us}), "more than 1000000 rows");
  EXPECT_REFUSED(take({.mode = dense, .step = 1s}), "only a fixed sample");
  EXPECT_REFUSED(take({.time_zone = "Mars/Olympus"}), "no time zone 'Mars/Olympus'");
  EXPECT_REFUSED(take({.time_zone = "/etc/localtime"}), "no time zone");
  EXPECT_REFUSED(sample<Time>({first, Graph().series<int>("first")}), "of one graph");
  EXPECT_REFUSED(sample<std::int64_t>({graph.list<int>("l"), graph.index<std::int64_t, int>("i")}),
                 "the list 'l' and the index 'i' cannot be in one sample");
}

TEST(Sample, OfAListTakesExactKeysUnlessToldOtherwise) {
  Graph graph;
  auto list = graph.list<int>("l");
  for (const int key : {0, 3, 8}) list.set(key, 10 * key);
  const auto take = [&](const Sampling<std::int64_t>& sampling) {
    return shown(sample<std::int64_t>({list}, sampling));
  };
  EXPECT_EQ(take({.step = 4}), "0:[0] 4:[null] 8:[80]");
  EXPECT_EQ(take({.step = 4, .max_dephasing = 1}), "0:[0] 4:[30] 8:[80]");
  EXPECT_EQ(take({.mode = fixed_reg, .rows = 3}), "0:[0] 4:[40.0] 8:[80]");
  EXPECT_EQ(take({.mode = adaptative, .rows = 2}), "0:[0] 8:[80]");
  EXPECT_EQ(take({1, 8, dense}), "3:[30] 8:[80]");
}

TEST(Sample, OfAnIndexStepsByRank) {
  Graph graph;
  auto one = graph.index<std::string, int>("one");
  auto two = graph.index<std::string, int>("two");
  for (const char* key : {"a", "b", "c", "d", "e"}) one.set(key, *key - 'a');
  two.set("bb", 9);
  for (const SamplingMode mode : {fixed, fixed_reg, adaptative}) {
    EXPECT_EQ(shown(sample<std::string>({one}, {.mode = mode, .rows = 3})),
              R"("a":[0] "c":[2] "e":[4])");
  }
  EXPECT_EQ(shown(sample<std::string>({one, two}, {"b", "c", dense})),
            R"("b":[1,null] "bb":[null,9] "c":[2,null])");
}

TEST(Sample, OfPlacesCutsABoxIntoCells) {
  Graph graph;
  auto geo = graph.geo<double>("height");
  // A plane, in the south-western cell of a box across the antimeridian.
  for (const GeoPoint place : {GeoPoint{0.1, 178.1}, {1.9, 178.2}, {1.1, 179.1}})
    geo.set(place, 100 * place.lat + place.lng);
  geo.set({3.5, -178.5}, 7);
  geo.set({50, 50}, 8);
  Sampling<GeoPoint> sampling{GeoPoint{0, 178}, GeoPoint{4, -178}, fixed, 5};
  Table<GeoPoint> table = sample<GeoPoint>({geo}, sampling);
  ASSERT_EQ(table.size(), 4);
  EXPECT_EQ(table[0].key, (GeoPoint{1, 179}));
  EXPECT_EQ(table[3].key, (GeoPoint{3, -179}));
  EXPECT_NEAR(from_value<double>(table[0].values[0]), 289.1, 1e-9);
  EXPECT_TRUE(table[1].values[0].is_null());
  sampling.mode = fixed_reg;
  table = sample<GeoPoint>({geo}, sampling);
  EXPECT_NEAR(from_value<double>(table[0].values[0]), 279, 1e-9);
  EXPECT_EQ(table[3].values[0], 7.0);
  sampling.max_dephasing = 50'000;
  EXPECT_TRUE(sample<GeoPoint>({geo}, sampling)[3].values[0].is_null());
  sampling.mode = dense;
  EXPECT_EQ(sample<GeoPoint>({geo}, sampling).size(), 4);
  sampling.mode = adaptative;
  sampling.rows = 2;
  EXPECT_EQ(sample<GeoPoint>({geo}, sampling).size(), 2);
  EXPECT_EQ(sample<GeoPoint>({geo}, {.mode = dense}).size(), 5);

  geo.set({89, -180}, 1);
  table = sample<GeoPoint>({geo}, {GeoPoint{88.5, -180}, GeoPoint{90, -170}, fixed, 4});
  EXPECT_EQ(table[0].values[0], 1.0);
  EXPECT_TRUE(table[1].values[0].is_null());
}

}  // namespace
}  // namespace kith::test
