#pragma once

#include <atomic>
#include <cstdint>

namespace kith::pipeline {

/// Knows when a cycle of workers has ended. It counts one for each member whose work from outside
/// the cycle is not done, and one for each object that is on a link of the cycle or being read.
/// A member adds what it found before it takes off what it found it from, so the count reaches
/// zero once. Thread-safe, within one process.
class CycleTracker {
 public:
  void add(std::uint64_t work) { pending_ += work; }
  void finish(std::uint64_t work) { pending_ -= work; }
  [[nodiscard]] bool ended() const { return pending_ == 0; }

 private:
  std::atomic<std::uint64_t> pending_ = 0;
};

}  // namespace kith::pipeline
