#include "server/deadlines.hpp"

#include <condition_variable>
#include <vector>

namespace kith::server {

using Clock = std::chrono::steady_clock;

Deadlines::Deadlines(std::chrono::milliseconds time)
    : time_(time), thread_([this](const std::stop_token& stop) { run(stop); }) {}

Deadlines::Watch::Watch(Deadlines& deadlines, const std::stop_token& client)
    : deadlines_(deadlines) {
  std::list<Entry> own(1);
  entry_ = own.begin();
  on_client_stop_.emplace(client, Forward{&entry_->source});
  const std::lock_guard lock(deadlines_.mutex_);
  entry_->due = Clock::now() + deadlines_.time_;
  deadlines_.entries_.splice(deadlines_.entries_.end(), own);
}

Deadlines::Watch::~Watch() {
  on_client_stop_.reset();
  const std::lock_guard lock(deadlines_.mutex_);
  deadlines_.entries_.erase(entry_);
}

// It is never woken for a new request, which cannot be due before the next look.
void Deadlines::run(const std::stop_token& stop) {
  std::condition_variable_any never;
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    const Clock::time_point now = Clock::now();
    std::vector<std::stop_source> late;
    auto entry = entries_.begin();
    for (; entry != entries_.end() && entry->due <= now; ++entry) {
      if (!entry->source.stop_requested()) late.push_back(entry->source);
    }
    if (late.empty()) {
      const Clock::time_point next_look = entry == entries_.end() ? now + time_ : entry->due;
      never.wait_until(lock, stop, next_look, [] { return false; });
    }
    lock.unlock();
    for (const std::stop_source& source : late) source.request_stop();
  }
}

}  // namespace kith::server
