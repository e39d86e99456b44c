#include "base/run_loop.hpp"

namespace kith {

void RunLoop::post(std::function<void()> work) {
  {
    const std::lock_guard lock(mutex_);
    work_.push_back(std::move(work));
  }
  posted_.notify_one();
}

void RunLoop::run_one() {
  std::unique_lock lock(mutex_);
  posted_.wait(lock, [this] { return !work_.empty(); });
  const std::function<void()> work = std::move(work_.front());
  work_.pop_front();
  lock.unlock();
  work();
}

}  // namespace kith
