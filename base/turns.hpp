#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include "base/task.hpp"

namespace kith {

/// A lock for tasks, which many hold together or one alone. Turns come in the order in which they
/// were asked for. Thread-safe, and it must outlive its turns.
class Turns {
 public:
  /// Ends when its last copy does.
  using Turn = std::shared_ptr<void>;

  /// The turn for a transaction that has lost so many conflicts. After a few it runs alone, so that
  /// no other that takes its turns here can beat it again.
  Task<Turn> after_conflicts(unsigned conflicts);
  static constexpr unsigned conflicts_together = 2;

 private:
  struct Waiter {
    bool alone = false;
    Callback<bool> wake;
  };

  [[nodiscard]] bool admits(bool alone) const { return holders_ == 0 || (!alone && !held_alone_); }
  void admit(bool alone);
  void leave();

  std::mutex mutex_;
  std::size_t holders_ = 0;
  bool held_alone_ = false;
  std::deque<Waiter> waiting_;
};

}  // namespace kith
