#pragma once

#include <memory>

#include "actors/runtime.hpp"
#include "replication/applier.hpp"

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

}  // namespace kith::actors
