#pragma once

#include <chrono>
#include <mutex>

#include "actors/runtime.hpp"
#include "cluster/messages.hpp"
#include "replication/sequencer.hpp"

namespace kith::cluster {

/// Takes a write to the sequencer, wherever that is, and runs the sequencer during this node's own
/// epochs. A write waits while there is no leader to send it to. One whose fate is not known in
/// time fails as `unavailable`, and may yet be applied. Thread-safe.
class Leadership final : public graph::Committer {
 public:
  using Time = std::chrono::steady_clock::time_point;

  /// `log` takes encoded entries. Tasks that wait for the replica run in `runtime`, until `stop`.
  Leadership(replication::Process self, replication::LogIdentity identity, replication::Log& log,
             graph::Replica& replica, actors::Runtime& runtime, Peers& peers, std::stop_token stop);
  ~Leadership() override;

  void commit(graph::Write write, Callback<Result<Revision>> done) override;
  [[nodiscard]] bool may_lag() const override { return true; }

  /// A write that a peer sent here.
  Task<Result<CommitReply>> serve(CommitRequest& request);

  /// From the log's reader, once the replica has applied all before.
  void on_epoch(const replication::Epoch& epoch);
  void on_applied(Revision revision);

  [[nodiscard]] replication::Process leader() const;

  /// Sends again what found no leader, and fails what is late. `Time::max()` fails all, and ends
  /// this node's epoch.
  void tick(Time now);

 private:
  class EpochLog;
  struct Pending;
  using Shared = std::shared_ptr<Pending>;

  void send(const Shared& pending);
  void take_reply(const Shared& pending, Result<CommitReply> reply);
  /// False if this node does not lead.
  bool sequence(graph::Write& write, Callback<Result<Revision>> done);
  void step_down();
  /// Null unless this node leads. It is used without the lock, as it may build a record.
  [[nodiscard]] std::shared_ptr<replication::Sequencer> sequencer() const;

  replication::Process self_;
  replication::LogIdentity identity_;
  replication::Log& log_;
  graph::Replica& replica_;
  actors::Runtime& runtime_;
  Peers& peers_;
  std::stop_token stop_;

  mutable std::mutex mutex_;
  replication::Process leader_;
  /// A deposed sequencer may still be appending to its log, so each is kept.
  std::vector<std::unique_ptr<EpochLog>> epoch_logs_;
  std::shared_ptr<replication::Sequencer> sequencer_;
  std::vector<Shared> pending_;
};

}  // namespace kith::cluster
