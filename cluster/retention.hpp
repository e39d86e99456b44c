#pragma once

#include <chrono>
#include <deque>

#include "graph/replica.hpp"
#include "replication/log.hpp"

namespace kith::cluster {

/// Lets go of what no reader needs any more: revisions past their time, the journal that all views
/// have read, and the log that storage has made durable. Not thread-safe.
class Retention {
 public:
  using Time = std::chrono::steady_clock::time_point;

  /// A revision can be read for at least `period` after the next one replaced it.
  Retention(graph::Replica& replica, replication::Log& log, std::chrono::milliseconds period)
      : replica_(replica), log_(log), period_(period) {}

  /// Call it about once a second.
  Result<> tick(Time now);

 private:
  graph::Replica& replica_;
  replication::Log& log_;
  std::chrono::milliseconds period_;
  /// When each was first seen to be the latest.
  std::deque<std::pair<Time, Revision>> seen_;
};

}  // namespace kith::cluster
