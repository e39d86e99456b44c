#include <gtest/gtest.h>

#include <thread>

#include "base/run_loop.hpp"
#include "base/yield.hpp"

namespace kith::test {
namespace {

Task<int> one() { co_return 1; }

Task<int> sum_of_ones(int count) {
  int sum = 0;
  for (int i = 0; i < count; ++i) sum += co_await one();
  co_return sum;
}

Task<std::thread::id> thread_after_waiting(std::jthread& other) {
  co_await Completion<int>([&](const Callback<int>& done) { other = std::jthread(done, 1); });
  co_return std::this_thread::get_id();
}

TEST(Task, FinishesAtOnceAndOnAFlatStackWhenNothingWaits) {
  int sum = 0;
  start(std::make_shared<RunLoop>(), sum_of_ones(1'000'000), [&](int value) { sum = value; });
  EXPECT_EQ(sum, 1'000'000);
}

Task<int> after_yielding(const int& shared) {
  co_await Yield();
  co_return shared;
}

TEST(Task, YieldsToWorkThatWasWaiting) {
  const auto loop = std::make_shared<RunLoop>();
  int shared = 0;
  int seen = -1;
  loop->post([&] { shared = 1; });
  start(loop, after_yielding(shared), [&](int value) { seen = value; });
  while (seen < 0) loop->run_one();
  EXPECT_EQ(seen, 1);
}

TEST(Task, GoesOnInItsExecutorAfterAWait) {
  std::jthread other;
  EXPECT_EQ(block_on(thread_after_waiting(other)), std::this_thread::get_id());
}

}  // namespace
}  // namespace kith::test
