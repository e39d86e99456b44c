#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/task.hpp"

namespace kith {

/// Makes executors that run side by side. Thread-safe.
class Spawner {
 public:
  virtual ~Spawner() = default;

  /// The executor ends when nothing holds it any more.
  virtual std::shared_ptr<Executor> spawn() = 0;
};

/// Runs `task` in a new executor, where `done` gets its result.
template <class T, class Done>
void start_apart(Spawner& spawner, Task<T> task, const Done& done) {
  const std::shared_ptr<Executor> executor = spawner.spawn();
  executor->post([executor, held = std::make_shared<Task<T>>(std::move(task)), done] {
    start(executor, std::move(*held), done);
  });
}

/// Runs `task` in a new executor, so that this one is free meanwhile.
template <class T>
Task<T> run_apart(Spawner& spawner, Task<T> task) {
  co_return co_await Completion<T>(
      [&](const Callback<T>& done) { start_apart(spawner, std::move(task), done); });
}

/// Runs each task in an executor of its own, and gives their results in order.
template <class T>
Task<std::vector<T>> run_side_by_side(Spawner& spawner, std::vector<Task<T>>& tasks) {
  std::vector<T> results(tasks.size());
  co_await Completion<bool>([&](const Callback<bool>& done) {
    // Whoever lets go of it last reports that all have ended.
    const std::shared_ptr<void> running(nullptr, [done](void*) { done(true); });
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      start_apart(spawner, std::move(tasks[i]),
                  [running, result = &results[i]](T value) { *result = std::move(value); });
    }
  });
  co_return results;
}

}  // namespace kith
