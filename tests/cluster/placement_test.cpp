#include "cluster/placement.hpp"

#include <gmock/gmock.h>

#include <set>

#include "cluster/share.hpp"
#include "tests/support/results.hpp"

namespace kith::cluster {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using test::must;

constexpr std::size_t partitions = 12;

/// A node that is up, and holds what the placement gives it.
Peer peer(const std::string& name, const Placement& placement = {}) {
  Peer up{{{name, "1"}, 1, "", true, Revision{5}}, true};
  for (std::size_t id = 0; id < partitions; ++id) {
    const auto partition = static_cast<PartitionId>(id);
    if (placement.assigns(name, partition)) up.heartbeat.holds.push_back(partition);
  }
  return up;
}

std::size_t load(const Placement& placement, const std::string& name) {
  return peer(name, placement).heartbeat.holds.size();
}

Placement three_nodes(std::uint32_t replicas) {
  Placement placement{replicas};
  placement.partitions.resize(partitions);
  must(admit_nodes(placement, {peer("a")}));
  must(admit_nodes(placement, {peer("a"), peer("b"), peer("c")}));
  return placement;
}

TEST(Placement, ANewNodeTakesItsShareAndNothingElseMoves) {
  const Placement former = three_nodes(2);
  Placement placement = former;
  must(admit_nodes(placement, {peer("a"), peer("b"), peer("c"), peer("d")}));
  for (const char* name : {"a", "b", "c"}) {
    EXPECT_EQ(load(former, name), 8U);
    EXPECT_EQ(load(placement, name), 6U);
    EXPECT_THAT(peer(name, placement).heartbeat.holds,
                testing::IsSubsetOf(peer(name, former).heartbeat.holds));
  }
  for (const auto& names : placement.partitions) {
    EXPECT_EQ(std::set(names.begin(), names.end()).size(), 2U);
  }
}

TEST(Placement, ARemovedNodeJoinsAgainOnlyOnceItRuns) {
  Placement placement = three_nodes(2);
  std::vector peers{peer("a", placement), peer("b", placement), peer("c", placement)};
  peers[2].alive = false;
  must(remove_node(placement, peers, "c"));
  peers[2].alive = true;
  must(admit_nodes(placement, peers));
  EXPECT_EQ(placement.find("c"), nullptr);
  peers[2].heartbeat.applied = next(peers[2].heartbeat.applied);
  must(admit_nodes(placement, peers));
  EXPECT_EQ(load(placement, "c"), 8U);
}

TEST(Placement, TheLastCopyIsNeverGivenUp) {
  Placement placement = three_nodes(1);
  std::vector peers{peer("a", placement), peer("b", placement), peer("c", placement)};
  peers[2].alive = false;
  EXPECT_EQ(error_of(drain_node(placement, peers, "c")).code, "last_copy");
  EXPECT_EQ(error_of(remove_node(placement, peers, "c")).code, "last_copy");
  EXPECT_EQ(error_of(rebalance(placement, peers)).code, "last_copy");
  must(drain_node(placement, peers, "a"));
  EXPECT_EQ(load(placement, "b"), 8U);
  EXPECT_EQ(error_of(drain_node(placement, peers, "b")).code, "last_copy");
}

TEST(Placement, ANodeThatDiesWhileItDrainsStillHasTheLastCopy) {
  Placement placement = three_nodes(1);
  std::vector peers{peer("a", placement), peer("b", placement), peer("c", placement)};
  must(drain_node(placement, peers, "c"));
  peers[2].alive = false;
  EXPECT_EQ(error_of(remove_node(placement, peers, "c")).code, "last_copy");
}

TEST(Placement, ADrainThatCouldNotEndNamesTheNodeThatIsDown) {
  Placement placement = three_nodes(2);
  std::vector peers{peer("a", placement), peer("b", placement), peer("c", placement)};
  peers[2].alive = false;
  EXPECT_THAT(error_of(drain_node(placement, peers, "b")).message,
              testing::HasSubstr("'c', which is down"));
}

TEST(Placement, APartitionIsDroppedOnlyWhenItsNewHolderHasSeenThisPlacement) {
  const Placement placement{1, {{"old"}, {"new"}}, {{"new"}}};
  const auto may_drop = [&](const Peer& holder, std::uint64_t placed_at) {
    return placement.may_drop("old", PartitionId{}, {holder}, Revision{placed_at});
  };
  Peer holder = peer("new", placement);
  EXPECT_TRUE(may_drop(holder, 5));
  EXPECT_FALSE(may_drop(holder, 6));
  EXPECT_FALSE(may_drop(peer("new"), 5));
  EXPECT_FALSE(placement.may_drop("new", PartitionId{}, {holder}, Revision{5}));
  holder.alive = false;
  EXPECT_FALSE(may_drop(holder, 5));
}

TEST(Roster, OnlyTimeInWhichThisNodeListenedCountsAgainstAnother) {
  Roster roster;
  const Roster::Time start = Roster::Time() + 1h;
  const auto beat = [&](std::uint64_t number) { roster.on_heartbeat({{"b", "1"}, number}); };
  const auto alive = [&] { return roster.peers().at(0).alive; };
  beat(1);
  roster.on_own_heartbeat(start);
  EXPECT_FALSE(alive());
  beat(2);
  roster.on_own_heartbeat(start + 60s);
  EXPECT_TRUE(alive());
  roster.on_own_heartbeat(start + 63s);
  EXPECT_TRUE(alive());
  beat(2);
  roster.on_own_heartbeat(start + 64s);
  EXPECT_FALSE(alive());
}

TEST(Share, EachPartOfAJobHasOneOwnerAndTheyTakeTurns) {
  for (std::size_t index = 0; index < 3; ++index) {
    std::size_t owned = 0;
    for (std::size_t part = 0; part < 6; ++part) {
      const Share own{index, 3};
      const Share other{(index + 1) % 3, 3};
      owned += own.owns("topic", part) ? 1 : 0;
      EXPECT_FALSE(own.owns("topic", part) && other.owns("topic", part));
    }
    EXPECT_EQ(owned, 2U);
  }
}

}  // namespace
}  // namespace kith::cluster
