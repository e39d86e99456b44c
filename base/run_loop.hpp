#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "base/task.hpp"

namespace kith {

/// An executor for a thread that may block.
class RunLoop final : public Executor {
 public:
  void post(std::function<void()> work) override;

  /// Waits for a piece of work, and runs it.
  void run_one();

 private:
  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> work_;
};

/// Runs a task to its end on this thread. Never call it on an actor's or a network thread.
template <class T>
T block_on(Task<T> task) {
  const auto loop = std::make_shared<RunLoop>();
  std::optional<T> result;
  start(loop, std::move(task), [&](T value) { result.emplace(std::move(value)); });
  while (!result) loop->run_one();
  return *std::move(result);
}

}  // namespace kith
