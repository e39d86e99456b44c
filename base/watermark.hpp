#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <stop_token>

#include "base/ids.hpp"
#include "base/result.hpp"
#include "base/task.hpp"

namespace kith {

/// A revision that only rises, and that tasks can wait for. Thread-safe; must outlive its waiters.
class Watermark {
 public:
  explicit Watermark(Revision initial) : current_(initial) {}

  [[nodiscard]] Revision current() const { return current_.load(); }

  void raise(Revision revision);

  /// Ends when `current() >= revision`, or fails as `cancelled`.
  Task<Result<>> reach(Revision revision, std::stop_token stop);

 private:
  /// The revision awaited, and what tells its waiters apart.
  using Ticket = std::pair<Revision, std::uint64_t>;

  void wake(Ticket ticket);

  std::atomic<Revision> current_;
  std::atomic<std::uint64_t> tickets_ = 0;
  std::mutex mutex_;
  std::map<Ticket, Callback<bool>> waiters_;
};

}  // namespace kith
