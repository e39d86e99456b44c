#include "replication/sequencer.hpp"

#include "base/instant.hpp"
#include "base/limits.hpp"
#include "replication/record_builder.hpp"

namespace kith::replication {

Sequencer::Sequencer(Log& log, const graph::Replica& replica, std::size_t window)
    : log_(log),
      replica_(replica),
      window_(replica.head().revision, window),
      applied_(window_.floor()) {}

void Sequencer::commit(graph::Write write, Callback<Result<Revision>> done) {
  const std::size_t bytes = write.changes.size_bytes();
  if (bytes > limits::write_bytes) {
    return done(invalid("the write has {} bytes, and the limit is {}", bytes, limits::write_bytes));
  }
  std::unique_lock lock(mutex_);
  if (failure_ || waiting_bytes_ + bytes > limits::waiting_write_bytes) {
    Failure refusal =
        failure_ ? Failure(*failure_)
                 : fail(ErrorKind::unavailable, "too many writes are waiting; try again later");
    lock.unlock();
    return done(std::move(refusal));
  }
  waiting_bytes_ += bytes;
  waiting_.push_back({std::move(write), bytes, std::move(done)});
  if (!std::exchange(busy_, true)) send_records(lock);
}

void Sequencer::on_applied(Revision revision) {
  std::unique_lock lock(mutex_);
  if (revision <= applied_ || replies_.empty()) return;
  applied_ = revision;
  std::vector<Reply> due = std::exchange(replies_, {});
  lock.unlock();
  answer(std::move(due));
  lock.lock();
  send_records(lock);
}

void Sequencer::on_failure(Error error) {
  std::unique_lock lock(mutex_);
  std::vector<Reply> due = std::exchange(replies_, {});
  for (Waiting& waiting : std::exchange(waiting_, {})) due.push_back({{}, std::move(waiting.done)});
  for (Reply& pending : due) pending.outcome = Failure(error);
  failure_ = std::move(error);
  lock.unlock();
  answer(std::move(due));
}

// A late write shares no record with another kind, since views treat a revision as one or the
// other.
std::vector<Sequencer::Waiting> Sequencer::take_waiting() {
  const bool late = waiting_.front().write.changes.late;
  std::vector<Waiting> taken;
  std::deque<Waiting> passed_over;
  for (std::size_t bytes = 0; bytes < limits::record_bytes && !waiting_.empty();
       waiting_.pop_front()) {
    Waiting& first = waiting_.front();
    if (first.write.changes.late != late) {
      passed_over.push_back(std::move(first));
      continue;
    }
    bytes += first.bytes;
    waiting_bytes_ -= first.bytes;
    taken.push_back(std::move(first));
  }
  waiting_.insert(waiting_.begin(), std::make_move_iterator(passed_over.begin()),
                  std::make_move_iterator(passed_over.end()));
  return taken;
}

void Sequencer::send_records(std::unique_lock<std::mutex>& lock) {
  while (!waiting_.empty()) {
    const Revision revision = next(applied_);
    std::vector<Waiting> taken = take_waiting();
    lock.unlock();

    RecordBuilder builder(revision, now(), window_, replica_);
    std::vector<Reply> replies;
    replies.reserve(taken.size());
    for (Waiting& waiting : taken) {
      const Result<> admitted = builder.admit(std::move(waiting.write));
      replies.push_back({admitted.map([&] { return revision; }), std::move(waiting.done)});
    }
    const Record record = std::move(builder).finish();
    std::string bytes = encode(record);

    lock.lock();
    if (failure_) {
      for (Reply& pending : replies) pending.outcome = Failure(*failure_);
    } else if (!record.changes.empty()) {
      replies_ = std::move(replies);
      lock.unlock();
      return log_.append(std::move(bytes));
    }
    lock.unlock();
    answer(std::move(replies));
    lock.lock();
  }
  busy_ = false;
}

void Sequencer::answer(std::vector<Reply> replies) {
  for (Reply& pending : replies) pending.done(std::move(pending.outcome));
}

}  // namespace kith::replication
