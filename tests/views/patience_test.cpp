#include "views/patience.hpp"

#include <gtest/gtest.h>

namespace kith::views {
namespace {

using namespace std::chrono_literals;

constexpr Patience::Time start{1h};

TEST(Patience, EndsWithALullInLateChanges) {
  Patience patience(30s);
  EXPECT_FALSE(patience.waits(start));
  patience.on_late_change(start);
  EXPECT_TRUE(patience.waits(start + Patience::lull - 1ms));
  EXPECT_FALSE(patience.waits(start + Patience::lull));
}

TEST(Patience, RunsOutThoughLateChangesGoOnAndReturnsOnceTheWorkIsDone) {
  Patience patience(30s);
  patience.on_late_change(start);
  patience.on_late_change(start + 30s - 1ms);
  patience.on_round(start + 30s - 1ms);
  EXPECT_TRUE(patience.waits(start + 30s - 1ms));
  patience.on_late_change(start + 30s);
  EXPECT_FALSE(patience.waits(start + 30s));
  patience.on_done();
  patience.on_late_change(start + 31s);
  EXPECT_TRUE(patience.waits(start + 31s));
}

TEST(Patience, LetsARoundThroughNowAndThen) {
  Patience patience(30s);
  const Patience::Time due = start + Patience::between_rounds;
  patience.on_late_change(start);
  patience.on_late_change(due - 1ms);
  EXPECT_TRUE(patience.waits(due - 1ms));
  EXPECT_FALSE(patience.waits(due));
  patience.on_round(due);
  EXPECT_TRUE(patience.waits(due));
}

TEST(Patience, OfZeroNeverWaits) {
  Patience patience(0s);
  patience.on_late_change(start);
  EXPECT_FALSE(patience.waits(start));
}

}  // namespace
}  // namespace kith::views
