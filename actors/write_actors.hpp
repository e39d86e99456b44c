#pragma once

#include <memory>

#include "actors/runtime.hpp"
#include "graph/backend.hpp"
#include "replication/applier.hpp"

/// The actors on a write's way: the sequencer before the log, and the partitions after it.
namespace kith::actors {

/// One actor for each partition of a replica.
class Partitions {
 public:
  Partitions(Runtime& runtime, const graph::Replica& replica);
  ~Partitions();

  /// A `replication::ApplyToPartitions`. It blocks, so never call it from an actor.
  Result<> apply(const std::vector<PartitionId>& partitions,
                 const std::shared_ptr<const replication::Record>& record) const;

 private:
  struct Actors;
  std::unique_ptr<Actors> actors_;
};

/// A `replication::Sequencer` in an actor. Thread-safe.
class Sequencer final : public graph::Committer {
 public:
  /// `replica` must have applied all that `log` holds before the first write comes.
  Sequencer(Runtime& runtime, replication::Log& log, const graph::Replica& replica);
  ~Sequencer() override;

  void commit(graph::Write write, Callback<Result<Revision>> done) override;

  /// The outcome of applying each record of the log, in order.
  void on_applied(Result<Revision> revision);

 private:
  struct Actor;
  std::unique_ptr<Actor> actor_;
};

}  // namespace kith::actors
