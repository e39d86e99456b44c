#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>

#include "actors/partition_actor.hpp"
#include "base/limits.hpp"
#include "cluster/messages.hpp"
#include "cluster/placement.hpp"
#include "cluster/standing.hpp"

namespace kith::cluster {

/// Whether this node holds each partition. Reads consult it without a lock.
using HeldFlags = std::array<std::atomic<bool>, limits::partitions>;

/// A node's share of the cluster's data: it applies the log to the partitions that it holds, and
/// lets partitions come and go between two records. Thread-safe.
class Holdings {
 public:
  Holdings(graph::Replica& replica, actors::Runtime& runtime, Standing standing, HeldFlags& held);

  /// The log's entries, in order. A fragment gives the revision that it completed, if any.
  Result<std::optional<Revision>> on_fragment(replication::Offset offset,
                                              const replication::Fragment& fragment);
  Result<> on_marker(replication::Offset offset, const replication::Marker& marker);
  /// Any other entry. Storing such progress keeps a quiet node inside the topic's retention.
  Result<> pass(replication::Offset offset);

  /// Sets `applied` and `holds`.
  void describe(replication::Heartbeat& heartbeat) const;

  /// Of a partition that it holds, or with none of the catalog. The start has no session yet.
  Result<std::pair<CopyStart, std::unique_ptr<storage::Export>>> start_export(
      std::optional<PartitionId> partition) const;

  /// Starts holding a copied partition. `catch_up` must bring it to exactly the given revision, and
  /// no record is applied meanwhile.
  Result<> adopt(PartitionId partition, storage::Horizon horizon,
                 const std::function<Result<>(Revision)>& catch_up);

  /// Erases the partitions that the placement has given to others, who have them. Returns them.
  Result<std::vector<PartitionId>> drop_surplus(const std::string& self,
                                                const std::vector<Peer>& peers);

 private:
  Result<> save(std::uint64_t next_offset);

  graph::Replica& replica_;
  actors::Partitions partitions_;
  HeldFlags& held_;
  mutable std::mutex mutex_;
  Standing standing_;
  replication::Chain chain_;
  /// When the placement last changed, or later.
  Revision placed_at_;
  Placement placement_;
};

}  // namespace kith::cluster
