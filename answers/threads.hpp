#pragma once

#include <pthread.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <vector>

#include "base/result.hpp"
#include "base/task.hpp"

namespace kith::answers {

/// Threads that may block, with stacks for the deepest query. They start when they are first
/// needed. Thread-safe.
class Threads {
 public:
  Threads(std::size_t most_threads, std::size_t most_waiting)
      : most_threads_(most_threads), most_waiting_(most_waiting) {}
  Threads(const Threads&) = delete;
  /// No work may be under way.
  ~Threads();

  /// Runs `work`, which gives a `Result`, on one of them. It is `unavailable` if too many wait.
  template <class Work>
  Task<std::invoke_result_t<Work>> run(const Work& work) {
    using Outcome = std::invoke_result_t<Work>;
    co_return co_await Completion<Outcome>([&](const Callback<Outcome>& done) {
      const Result<> taken = post([&work, done] { done(work()); });
      if (!taken) done(Failure(taken.error()));
    });
  }

 private:
  Result<> post(std::function<void()> work);
  void start_thread();
  void serve();

  std::size_t most_threads_;
  std::size_t most_waiting_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> waiting_;
  std::vector<pthread_t> threads_;
  std::size_t idle_ = 0;
  bool ending_ = false;
};

}  // namespace kith::answers
