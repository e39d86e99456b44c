#pragma once

#include <chrono>
#include <deque>
#include <thread>

#include "graph/replica.hpp"
#include "replication/log.hpp"

namespace kith::replication {

/// Lets go of what no reader needs any more: revisions past their time, the journal that has been
/// read, and the log that storage has made durable. Not thread-safe.
class Retention {
 public:
  using Time = std::chrono::steady_clock::time_point;
  /// How far the horizon may move now, whatever the time.
  using Limit = std::function<Result<storage::Horizon>()>;

  /// A revision can be read for at least `period` after the next one replaced it.
  Retention(graph::Replica& replica, Log& log, std::chrono::milliseconds period, Limit limit)
      : replica_(replica), log_(log), period_(period), limit_(std::move(limit)) {}

  /// Call it about once a second.
  Result<> tick(Time now);

 private:
  graph::Replica& replica_;
  Log& log_;
  std::chrono::milliseconds period_;
  Limit limit_;
  /// When each was first seen to be the latest.
  std::deque<std::pair<Time, Revision>> seen_;
  /// The time of those before it has passed.
  Revision due_{};
};

/// Runs a replica's retention and its tidying, each on a thread of its own.
class Upkeep {
 public:
  Upkeep(graph::Replica& replica, Log& log, std::chrono::milliseconds period,
         Retention::Limit limit);

 private:
  Retention retention_;
  std::jthread retaining_;
  std::jthread tidying_;
};

}  // namespace kith::replication
