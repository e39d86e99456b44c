#include "views/backlog.hpp"

#include <gtest/gtest.h>

#include <set>

namespace kith::views {
namespace {

using Numbers = std::multiset<std::uint64_t>;

std::vector<NodeRef> range(std::uint64_t first, std::uint64_t end) {
  std::vector<NodeRef> nodes;
  for (; first < end; ++first) nodes.push_back(NodeRef{first});
  return nodes;
}

Numbers take(Backlog& backlog, std::size_t count) {
  std::vector<NodeRef> nodes;
  backlog.fill(nodes, count);
  Numbers numbers;
  for (const NodeRef node : nodes) numbers.insert(raw(node));
  return numbers;
}

TEST(Backlog, HoldsANodeOnceUntilItIsTaken) {
  Backlog backlog;
  backlog.add(Revision{1}, range(1, 3));
  backlog.add(Revision{2}, range(2, 4));
  EXPECT_EQ(take(backlog, 10), (Numbers{1, 2, 3}));
  backlog.add(Revision{3}, range(2, 3));
  EXPECT_EQ(take(backlog, 10), Numbers{2});
}

TEST(Backlog, IsCleanUpToItsOldestWaitingRound) {
  Backlog backlog;
  backlog.add(Revision{1}, {});
  EXPECT_EQ(backlog.clean_through(), std::nullopt);
  backlog.add(Revision{2}, range(1, 3));
  backlog.add(Revision{5}, range(1, 4));
  for (const std::uint64_t revision : {2U, 2U, 5U}) {
    EXPECT_EQ(backlog.clean_through(), Revision{revision});
    EXPECT_EQ(take(backlog, 1).size(), 1U);
  }
  EXPECT_EQ(backlog.clean_through(), std::nullopt);
}

TEST(Backlog, ServesLaterChangesBesideALargeRoundAndStillEndsIt) {
  Backlog backlog;
  backlog.add(Revision{1}, range(1, 101));
  for (std::uint64_t turn = 1; turn <= 50; ++turn) {
    EXPECT_EQ(backlog.clean_through(), Revision{1});
    backlog.add(Revision{1 + turn}, range(1000 * turn, 1000 * turn + 2));
    EXPECT_TRUE(take(backlog, 4).contains(1000 * turn));
  }
  EXPECT_EQ(backlog.clean_through(), std::nullopt);
}

}  // namespace
}  // namespace kith::views
