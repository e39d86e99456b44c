#pragma once

#include <coroutine>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "base/executor.hpp"

/// Coroutines for code that may have to wait: for another node, for the log, for a script.
///
/// A task that never waits finishes inside its `co_await`, on the caller's thread. One that waits
/// goes on in the executor that its outermost task was started with.
///
/// Two habits keep them safe. A task's reference and span parameters must outlive it, so await it
/// in the statement that makes it. And GCC 12 destroys some temporaries of a `co_await` expression
/// twice (braced aggregates and lambdas that own something), so give those a name first.
namespace kith {

/// Receives the outcome of asynchronous work: exactly once, on any thread.
template <class T>
using Callback = std::function<void(T)>;

namespace detail {

struct TaskState {
  Executor* executor = nullptr;
  /// Set only once the task has had to wait; until then its awaiter is still on the stack.
  std::coroutine_handle<> awaiter;
};

}  // namespace detail

template <class T>
class [[nodiscard]] Task {
 public:
  struct promise_type : detail::TaskState {
    struct ResumeAwaiter : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        const std::coroutine_handle<> next = self.promise().awaiter;
        return next ? next : std::noop_coroutine();
      }
    };

    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    ResumeAwaiter final_suspend() noexcept { return {}; }
    void return_value(T result) { value.emplace(std::move(result)); }
    void unhandled_exception() { std::terminate(); }

    std::optional<T> value;
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (handle_) handle_.destroy();
  }

  [[nodiscard]] bool await_ready() const noexcept { return false; }

  template <class Promise>
  bool await_suspend(std::coroutine_handle<Promise> awaiter) {
    handle_.promise().executor = awaiter.promise().executor;
    handle_.resume();
    if (handle_.done()) return false;
    handle_.promise().awaiter = awaiter;
    return true;
  }

  T await_resume() { return std::move(handle_.promise().value).value(); }

 private:
  using Handle = std::coroutine_handle<promise_type>;

  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

namespace detail {

/// The outermost coroutine, which owns itself.
struct Detached {
  struct promise_type : TaskState {
    template <class... Rest>
    explicit promise_type(const std::shared_ptr<Executor>& home, const Rest&... /*rest*/)
        : TaskState{home.get(), {}} {}

    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() noexcept { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };
};

template <class T, class Done>
Detached run_detached([[maybe_unused]] std::shared_ptr<Executor> executor, Task<T> task,
                      Done done) {
  done(co_await task);
}

}  // namespace detail

/// Runs `task` up to its first wait, and calls `done(result)` when it ends. The caller must be
/// running in `executor`, which is kept alive until then.
template <class T, class Done>
void start(std::shared_ptr<Executor> executor, Task<T> task, Done done) {
  detail::run_detached(std::move(executor), std::move(task), std::move(done));
}

/// Awaits a callback: `co_await Completion<T>([&](Callback<T> done) { begin_work(done); })`.
/// The function is called at once, and must capture only by reference.
template <class T>
class [[nodiscard]] Completion {
 public:
  explicit Completion(std::function<void(Callback<T>)> begin) : begin_(std::move(begin)) {}

  [[nodiscard]] bool await_ready() const noexcept { return false; }

  template <class Promise>
  void await_suspend(std::coroutine_handle<Promise> awaiter) {
    begin_([this, awaiter, executor = awaiter.promise().executor->shared_from_this()](T value) {
      value_.emplace(std::move(value));
      executor->post([awaiter] { awaiter.resume(); });
    });
  }

  T await_resume() { return std::move(value_).value(); }

 private:
  std::function<void(Callback<T>)> begin_;
  std::optional<T> value_;
};

}  // namespace kith
