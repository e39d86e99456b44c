#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <vector>

#include "base/task.hpp"
#include "graph/backend.hpp"
#include "replication/log.hpp"
#include "replication/window.hpp"

namespace kith::replication {

/// Puts all writes into one order. One record is on its way through the log at a time, and the
/// writes that arrive meanwhile make up the next: so the busier it is, the more share one sync.
/// It reads only the catalog.
///
/// Thread-safe, with no thread of its own: a record is built by the writer that finds it idle, or
/// by the caller of `on_applied`. The others only join the queue.
class Sequencer final : public graph::Committer {
 public:
  static constexpr std::size_t default_window = std::size_t{1} << 18;

  /// `replica` must have applied all that `log` holds.
  Sequencer(Log& log, const graph::Replica& replica, std::size_t window = default_window);

  void commit(graph::Write write, Callback<Result<Revision>> done) override;

  /// The replica shows this revision, which was therefore read back from the log.
  void on_applied(Revision revision);

  /// Fails every write from now on. Those on their way may or may not have been stored.
  void on_failure(Error error);

 private:
  struct Waiting {
    graph::Write write;
    std::size_t bytes;
    Callback<Result<Revision>> done;
  };

  struct Reply {
    Result<Revision> outcome;
    Callback<Result<Revision>> done;
  };

  /// For the thread that has set `busy_`.
  void send_records(std::unique_lock<std::mutex>& lock);
  std::vector<Waiting> take_waiting();
  static void answer(std::vector<Reply> replies);

  Log& log_;
  const graph::Replica& replica_;
  /// For the thread that builds a record.
  Window window_;

  std::mutex mutex_;
  /// A record is being built, or is on its way.
  bool busy_ = false;
  Revision applied_;
  std::deque<Waiting> waiting_;
  std::size_t waiting_bytes_ = 0;
  /// Due when the record on its way is applied; empty if there is none.
  std::vector<Reply> replies_;
  std::optional<Error> failure_;
};

}  // namespace kith::replication
