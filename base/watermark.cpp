#include "base/watermark.hpp"

#include "base/cancellation.hpp"

namespace kith {

void Watermark::raise(Revision revision) {
  const std::lock_guard lock(mutex_);
  if (revision > current_.load()) current_ = revision;
  while (!waiters_.empty() && waiters_.begin()->first.first <= revision) {
    waiters_.extract(waiters_.begin()).mapped()(true);
  }
}

void Watermark::wake(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  if (auto waiter = waiters_.extract(ticket)) waiter.mapped()(true);
}

Task<Result<>> Watermark::reach(Revision revision, std::stop_token stop) {
  if (current() >= revision) co_return {};
  const Ticket ticket{revision, ++tickets_};
  const std::stop_callback on_stop(stop, [this, ticket] { wake(ticket); });
  co_await Completion<bool>([&](Callback<bool> done) {
    const std::lock_guard lock(mutex_);
    if (current() >= revision || stop.stop_requested()) return done(true);
    waiters_.emplace(ticket, std::move(done));
  });
  co_return current() >= revision ? Result<>() : still_wanted(stop);
}

}  // namespace kith
