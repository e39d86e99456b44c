#pragma once

#include <functional>
#include <memory>

namespace kith {

/// Where a task runs: an actor, a connection's thread, a run loop.
class Executor : public std::enable_shared_from_this<Executor> {
 public:
  virtual ~Executor() = default;

  /// Callable from any thread. Work runs later, never inside this call, and one piece at a time.
  virtual void post(std::function<void()> work) = 0;
};

}  // namespace kith
