#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "base/watermark.hpp"

namespace kith::cluster {

/// Writes this node's heartbeats. Reading one back proves that the node has applied all that the
/// log held when it was written: that is how it knows how stale it is. Thread-safe.
class Pulse {
 public:
  using Time = std::chrono::steady_clock::time_point;

  static constexpr std::chrono::milliseconds interval{500};

  /// `write` appends the heartbeat with that number, from 1.
  explicit Pulse(std::function<void(std::uint64_t)> write) : write_(std::move(write)) {}

  /// Writes until `stop`.
  void run(const std::stop_token& stop);

  /// Returns when it was written; nothing if it, or a later one, has been read before.
  std::optional<Time> on_read_back(std::uint64_t number);

  /// The node has all that was acknowledged before this.
  [[nodiscard]] Time current_as_of() const { return current_as_of_; }

  /// Ends once the node has all that was acknowledged before the call. Callers share heartbeats.
  Task<Result<>> catch_up(std::stop_token stop);

 private:
  std::function<void(std::uint64_t)> write_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::uint64_t written_ = 0;
  std::uint64_t wanted_ = 0;
  /// When each that is not read back was written; the last is number `written_`.
  std::deque<Time> unread_;
  std::atomic<Time> current_as_of_{};
  /// It counts heartbeats, not revisions.
  Watermark read_{Revision{}};
};

}  // namespace kith::cluster
