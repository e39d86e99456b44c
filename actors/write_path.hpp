#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "actors/partition_actor.hpp"
#include "replication/sequencer.hpp"

namespace kith::actors {

/// Joins the sequencer, a log and a replica's partitions: what is committed goes to the log, and
/// what the log holds goes to the replica.
class WritePath {
 public:
  /// Returns once the replica has applied all that the log holds. `on_failure` is called once, on
  /// the log's thread, if later the log or the replica can go no further.
  static Result<std::unique_ptr<WritePath>> open(std::unique_ptr<replication::Log> log,
                                                 graph::Replica& replica, Runtime& runtime,
                                                 std::function<void(const Error&)> on_failure);
  /// No commit may be under way.
  ~WritePath();

  [[nodiscard]] graph::Committer& committer() { return *sequencer_; }
  [[nodiscard]] replication::Log& log() { return *log_; }

 private:
  WritePath(std::unique_ptr<replication::Log> log, graph::Replica& replica, Runtime& runtime);

  Partitions partitions_;
  std::optional<replication::Sequencer> sequencer_;
  std::unique_ptr<replication::Log> log_;
};

}  // namespace kith::actors
