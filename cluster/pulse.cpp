#include "cluster/pulse.hpp"

namespace kith::cluster {
namespace {

/// While the log is away, more would only pile up. They go on at a tenth of the pace, since one
/// can be lost.
constexpr std::size_t most_unread = 16;

}  // namespace

void Pulse::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    unread_.push_back(std::chrono::steady_clock::now());
    const std::uint64_t number = ++written_;
    lock.unlock();
    write_(number);
    lock.lock();
    const bool piling = unread_.size() > most_unread;
    changed_.wait_for(lock, stop, piling ? 10 * interval : interval,
                      [&] { return unread_.empty() && (piling || wanted_ > written_); });
  }
}

std::optional<Pulse::Time> Pulse::on_read_back(std::uint64_t number) {
  std::optional<Time> written;
  {
    const std::lock_guard lock(mutex_);
    for (; !unread_.empty() && written_ - unread_.size() < number; unread_.pop_front()) {
      written = unread_.front();
    }
    if (written) current_as_of_ = *written;
  }
  changed_.notify_one();
  read_.raise(Revision{number});
  return written;
}

Task<Result<>> Pulse::catch_up(std::stop_token stop) {
  std::unique_lock lock(mutex_);
  const Revision number{wanted_ = written_ + 1};
  lock.unlock();
  changed_.notify_one();
  co_return co_await read_.reach(number, stop);
}

}  // namespace kith::cluster
