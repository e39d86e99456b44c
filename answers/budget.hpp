#pragma once

#include <bit>
#include <chrono>
#include <stop_token>

#include "base/result.hpp"

/// Runs path queries on the graph. All of it is for one thread, which it blocks while it reads from
/// another node. It throws a `query::Refusal` for a fault of the query or the data, and an
/// `Interruption` for any other; `run.hpp` turns both into results.
namespace kith::answers {

/// A failed read, a client that left, or a conflict.
struct Interruption {
  Error error;
};

template <class T>
T or_throw(Result<T> result) {
  if (!result) throw Interruption{std::move(result).error()};
  if constexpr (!std::is_void_v<T>) return *std::move(result);
}

/// What one query may spend. Its memory is what its thread has allocated and not freed since.
class Budget {
 public:
  struct Limits {
    std::chrono::milliseconds time{};
    std::size_t memory_bytes = 0;
    /// Past so many ticks, it is interrupted as `unavailable` with the code `too_long_here`.
    std::size_t ticks = SIZE_MAX;
  };
  static constexpr const char* too_long_here = "too_long_here";

  Budget(Limits limits, std::stop_token stop);

  /// Call it for each element that is made or looked at. It tests memory each time, since one
  /// element can be large, and the other limits now and then.
  void tick(std::size_t elements = 1) {
    ticks_ += elements;
    if (ticks_ >= next_test_ || held() > most_held_) [[unlikely]]
      test();
  }

  /// Call it before going a level deeper.
  void descend() const {
    if (stack_start_ - std::bit_cast<std::intptr_t>(__builtin_frame_address(0)) > stack_bytes)
        [[unlikely]]
      too_deep();
  }

  /// Call these around a read, which also fills caches: of all that it allocates, only
  /// `answer_bytes` count.
  void before_read();
  void after_read(std::size_t answer_bytes);

 private:
  /// Half of what a thread has by default.
  static constexpr std::intptr_t stack_bytes = 4 << 20;

  [[nodiscard]] std::int64_t held() const {
    return static_cast<std::int64_t>(*allocated_ - *freed_);
  }
  void test();
  [[noreturn]] static void too_deep();

  Limits limits_;
  std::stop_token stop_;
  std::chrono::steady_clock::time_point deadline_;
  std::size_t ticks_ = 0;
  std::size_t next_test_ = 0;
  /// The allocator's counts of this thread's bytes.
  const std::uint64_t* allocated_;
  const std::uint64_t* freed_;
  std::intptr_t stack_start_;
  std::int64_t most_held_ = 0;
  std::int64_t held_before_read_ = 0;
};

}  // namespace kith::answers
