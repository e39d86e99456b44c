#include "answers/threads.hpp"

#include "base/limits.hpp"

namespace kith::answers {
namespace {

/// Only the pages that are touched take memory.
constexpr std::size_t stack_bytes = 64 * limits::mib;

}  // namespace

Threads::~Threads() {
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  posted_.notify_all();
  for (const pthread_t thread : threads_) pthread_join(thread, nullptr);
}

Result<> Threads::post(std::function<void()> work) {
  {
    const std::lock_guard lock(mutex_);
    if (waiting_.size() >= idle_ && threads_.size() < most_threads_) start_thread();
    if (threads_.empty()) return fail(ErrorKind::unavailable, "no thread could be started");
    if (waiting_.size() >= most_waiting_) {
      return fail(ErrorKind::unavailable, "{} queries are waiting already; try again later",
                  most_waiting_);
    }
    waiting_.push_back(std::move(work));
  }
  posted_.notify_one();
  return {};
}

// A `std::thread` cannot be given a stack size.
void Threads::start_thread() {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  const auto enter = [](void* self) -> void* {
    static_cast<Threads*>(self)->serve();
    return nullptr;
  };
  pthread_t thread{};
  if (pthread_create(&thread, &attributes, enter, this) == 0) threads_.push_back(thread);
  pthread_attr_destroy(&attributes);
}

void Threads::serve() {
  pthread_setname_np(pthread_self(), "query");
  std::unique_lock lock(mutex_);
  while (true) {
    ++idle_;
    posted_.wait(lock, [&] { return ending_ || !waiting_.empty(); });
    --idle_;
    if (waiting_.empty()) return;
    std::function<void()> work = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    std::exchange(work, nullptr)();
    lock.lock();
  }
}

}  // namespace kith::answers
