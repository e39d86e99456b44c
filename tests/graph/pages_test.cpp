#include <gmock/gmock.h>

#include <map>
#include <set>
#include <thread>

#include "graph/edge_page.hpp"
#include "graph/name_page.hpp"
#include "graph/page_cache.hpp"
#include "graph/ref_set.hpp"
#include "graph/value_page.hpp"
#include "tests/support/dice.hpp"

namespace kith::graph {
namespace {

using namespace test;
using Words = std::vector<std::uint64_t>;

NodeRef random_ref(Dice& dice, std::size_t spread) {
  const std::uint64_t base = dice.pick(std::array<std::uint64_t, 2>{0, counter_mask - spread});
  return make_ref(Symbol(dice.pick(std::array{1, 65535})),
                  PartitionId(dice.pick(std::array{0, 254})), base + dice.below(spread));
}

PageKey key_of(std::uint64_t number) { return {make_ref(Symbol{1}, {}, number), 'x', {}}; }

Words found(const PageCache& cache, std::uint64_t number) {
  const PageCache::Reader reader(cache);
  const PageCache::Page page = reader.find(key_of(number));
  return {page.begin(), page.end()};
}

TEST(RefSet, IsLikeASet) {
  for (const std::size_t spread : {3U, 5000U, 1'000'000U}) {
    Dice dice(spread);
    RefSet refs;
    std::set<NodeRef> expected;
    for (int i = 0; i < 5000; ++i) {
      const NodeRef ref = random_ref(dice, spread);
      ASSERT_EQ(refs.contains(ref), expected.contains(ref));
      if (dice.one_in(3)) {
        refs.erase(ref);
        expected.erase(ref);
      } else {
        ASSERT_EQ(refs.insert(ref), expected.insert(ref).second);
      }
    }
    EXPECT_EQ(refs.sorted(), std::vector(expected.begin(), expected.end()));
    for (const NodeRef ref : expected) refs.erase(ref);
    EXPECT_THAT(refs.sorted(), testing::IsEmpty());
  }
}

using Slot = std::map<Neighbour, std::uint8_t>;

void expect_slot(EdgePage page, std::size_t slot, const Slot& expected, const Neighbour& probe) {
  std::vector<std::pair<const Neighbour, std::uint8_t>> visited;
  page.visit(slot, [&](const Adjacent& edge) { visited.emplace_back(edge.far, edge.terms); });
  ASSERT_TRUE(std::ranges::equal(visited, expected));
  for (const NodeRef only : {NodeRef::none, probe.node}) {
    std::vector<NodeRef> wanted;
    for (const auto& [far, terms] : expected) {
      if (far.list() != probe.list() || (terms & raw(Terms::conditional)) == 0) continue;
      if (only == NodeRef::none || only == far.node) wanted.push_back(far.node);
    }
    std::vector<NodeRef> selected;
    page.select(slot, probe.list(), only, Terms::conditional, selected);
    ASSERT_EQ(selected, wanted);
  }
}

TEST(EdgePage, IsLikeAMapThroughChanges) {
  Dice dice(1);
  const auto neighbour = [&] {
    return Neighbour{Symbol(dice.pick(std::array{1, 65535})), Symbol(dice.below(2)),
                     random_ref(dice, 2)};
  };
  std::array<Slot, EdgePage::slots> expected;
  Words words = EdgePage::Builder().finish({});
  for (std::uint64_t revision = 1; revision < 300; ++revision) {
    std::map<std::pair<std::size_t, Neighbour>, std::uint8_t> sorted;
    for (std::size_t left = dice.below(9); left > 0; --left) {
      sorted[{dice.below(EdgePage::slots), neighbour()}] = static_cast<std::uint8_t>(dice.below(4));
    }
    std::vector<EdgePage::Change> changes;
    for (const auto& [place, terms] : sorted) {
      changes.push_back({place.first, {place.second, terms}});
      expected[place.first][place.second] = terms;
      if (terms == 0) expected[place.first].erase(place.second);
    }
    words = EdgePage(words).with(changes, Revision{revision}, SIZE_MAX);
    for (std::size_t slot = 0; slot < EdgePage::slots; ++slot) {
      ASSERT_NO_FATAL_FAILURE(expect_slot(EdgePage(words), slot, expected[slot], neighbour()));
    }
  }
}

TEST(EdgePage, AChangedSlotHidesFromEarlierRevisionsAndALongOneBecomesAHub) {
  const auto change = [](std::size_t slot, std::uint64_t far) {
    return EdgePage::Change{slot, {{Symbol{1}, {}, make_ref(Symbol{1}, {}, far)}, 1}};
  };
  const Words empty = EdgePage::Builder().finish(Revision{3});
  const Words words =
      EdgePage(empty).with(std::array{change(1, 0), change(2, 0), change(2, 1)}, Revision{5}, 1);
  const EdgePage page(words);
  EXPECT_FALSE(page.shows(0, Revision{2}));
  EXPECT_TRUE(page.shows(0, Revision{3}));
  EXPECT_FALSE(page.shows(1, Revision{4}));
  EXPECT_TRUE(page.shows(1, Revision{5}));
  EXPECT_FALSE(page.is_hub(1));
  EXPECT_TRUE(page.is_hub(2));
  EXPECT_EQ(page.size(2), 0U);
}

TEST(NamePage, HoldsIdsOfAnyLengthAndNoLaterOne) {
  NamePage::Builder builder;
  for (std::size_t count = 0; count < NamePage::slots; ++count) {
    const Words words = builder.finish();
    for (std::size_t i = 0; i < count; ++i) ASSERT_EQ(NamePage(words).id(i), std::string(i, 'x'));
    ASSERT_EQ(NamePage(words).id(count), std::nullopt);
    ASSERT_EQ(builder.add(std::string(count, 'x')), count + 1 < NamePage::slots);
  }
}

TEST(ValuePage, TellsAnEmptyValueFromNone) {
  for (const std::optional<std::string_view> value :
       std::array<std::optional<std::string_view>, 3>{std::nullopt, "", "8 bytes!"}) {
    const Words words = ValuePage::make(value, Revision{7});
    EXPECT_EQ(ValuePage(words).value(), value);
    EXPECT_EQ(ValuePage(words).since(), Revision{7});
  }
}

TEST(PageCache, StaysWithinItsBudgetAndKeepsWhatIsUsed) {
  constexpr std::size_t budget_bytes = 64 << 10;
  PageCache cache(budget_bytes);
  cache.put(key_of(0), Words{0});
  for (std::uint64_t number = 1; number < 2000; ++number) {
    ASSERT_EQ(found(cache, 0), Words{0});
    cache.put(key_of(number), Words(20, number));
    ASSERT_LE(cache.bytes(), budget_bytes);
  }
  EXPECT_GT(cache.bytes(), budget_bytes / 2);
}

TEST(PageCache, APageThatIsRefusedLeavesTheFormerAndOneTooLargeDoesNot) {
  PageCache cache(8192);
  cache.put(key_of(1), Words{1});
  cache.put_if(key_of(1), Words{2}, [] { return false; });
  EXPECT_EQ(found(cache, 1), Words{1});
  cache.put(key_of(1), Words(1000));
  EXPECT_EQ(found(cache, 1), Words{});
  EXPECT_EQ(cache.bytes(), 0U);
}

TEST(PageCache, APageLastsAsLongAsItsReader) {
  PageCache cache(1 << 20);
  const auto replace_all = [&](std::uint64_t value) {
    for (std::uint64_t number = 0; number < 8; ++number) {
      cache.put(key_of(number), Words(1000, value));
    }
  };
  replace_all(0);
  const auto read = [&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      const PageCache::Reader reader(cache);
      const PageCache::Page page = reader.find(key_of(3));
      ASSERT_EQ(page.size(), 1000U);
      const std::uint64_t first = page.front();
      std::this_thread::yield();
      ASSERT_EQ(std::ranges::count(page, first), 1000);
    }
  };
  const std::array readers{std::jthread(read), std::jthread(read)};
  for (std::uint64_t value = 1; value < 2000; ++value) replace_all(value);
}

TEST(Grace, AReaderHoldsUpTheSecondAdvanceAfterItAndNoOther) {
  Grace grace;
  std::optional<Grace::Reader> early(grace);
  EXPECT_TRUE(grace.try_advance());
  const Grace::Reader late(grace);
  EXPECT_FALSE(grace.try_advance());
  early.reset();
  EXPECT_TRUE(grace.try_advance());
  EXPECT_FALSE(grace.try_advance());
}

}  // namespace
}  // namespace kith::graph
