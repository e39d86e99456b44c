#include "answers/budget.hpp"

#include <algorithm>

#include "base/cancellation.hpp"
#include "base/limits.hpp"
#include "query/refusal.hpp"

// jemalloc's, which the server links. Under another allocator it is null, and memory has no limit.
extern "C" int mallctl(const char*, void*, std::size_t*, void*, std::size_t) __attribute__((weak));

namespace kith::answers {
namespace {

constexpr std::size_t ticks_between_tests = 256;

const std::uint64_t* thread_counter(const char* name) {
  static constexpr std::uint64_t nothing = 0;
  const std::uint64_t* counter = nullptr;
  std::size_t size = sizeof counter;
  const bool found =
      mallctl != nullptr && mallctl(name, static_cast<void*>(&counter), &size, nullptr, 0) == 0;
  return found ? counter : &nothing;
}

}  // namespace

Budget::Budget(Limits limits, std::stop_token stop)
    : limits_(limits),
      stop_(std::move(stop)),
      deadline_(std::chrono::steady_clock::now() + limits.time),
      next_test_(std::min(ticks_between_tests, limits.ticks)),
      stack_start_(std::bit_cast<std::intptr_t>(__builtin_frame_address(0))) {
  thread_local const std::uint64_t* const allocated = thread_counter("thread.allocatedp");
  thread_local const std::uint64_t* const freed = thread_counter("thread.deallocatedp");
  allocated_ = allocated;
  freed_ = freed;
  most_held_ = held() + static_cast<std::int64_t>(std::min(limits.memory_bytes, SIZE_MAX / 4));
}

void Budget::before_read() { held_before_read_ = held(); }

void Budget::after_read(std::size_t answer_bytes) {
  if (mallctl != nullptr)
    most_held_ += held() - held_before_read_ - static_cast<std::int64_t>(answer_bytes);
  tick(answer_bytes / limits::kib);
}

void Budget::too_deep() {
  reject(query::Fault::limit, {}, "the query's loops and bindings are nested too deeply to run");
}

void Budget::test() {
  next_test_ = ticks_ + ticks_between_tests;
  if (ticks_ >= limits_.ticks) {
    throw Interruption{{ErrorKind::unavailable, "the query needs a thread", too_long_here}};
  }
  or_throw(still_wanted(stop_));
  if (std::chrono::steady_clock::now() > deadline_) {
    reject(query::Fault::timeout, {}, "the query ran for more than {} ms (--query-timeout)",
           limits_.time.count());
  }
  if (held() > most_held_) {
    reject(query::Fault::limit, {}, "the query needs more than {} bytes (--query-memory)",
           limits_.memory_bytes);
  }
}

}  // namespace kith::answers
