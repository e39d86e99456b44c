#pragma once

#include <coroutine>

#include "base/task.hpp"

namespace kith {

/// `co_await Yield()` lets the executor's other work run first. Long work does so between its
/// steps, since reads of local data never wait.
struct Yield : std::suspend_always {
  template <class Promise>
  void await_suspend(std::coroutine_handle<Promise> task) {
    task.promise().executor->post([task] { task.resume(); });
  }
};

}  // namespace kith
