#pragma once

#include <span>

#include "base/result.hpp"
#include "graph/changes.hpp"
#include "storage/database.hpp"

namespace kith::graph {

class ReadCaches;
struct TouchedEdge;

/// Stores one partition's part of each revision. It is that partition's only writer.
class Partition {
 public:
  Partition(PartitionId id, storage::Database& database, ReadCaches& caches)
      : id_(id), database_(database), caches_(caches) {}

  /// Takes what is its own from a revision's changes, of which each store has one. Applying the
  /// same revision again, as after a crash, changes nothing.
  Result<> apply(Revision revision, std::span<const Changes> changes);

 private:
  [[nodiscard]] bool holds(NodeRef node) const { return partition_of(node) == id_; }

  void add_nodes(storage::Batch& batch, Revision revision, const Changes& changes) const;
  Result<> add_claims(storage::Batch& batch, std::vector<TouchedEdge>& touched, Revision revision,
                      const Changes& changes);
  void remember_refs(const Changes& changes);
  Result<> add_derived(storage::Batch& batch, Revision revision, const Changes& changes) const;

  PartitionId id_;
  storage::Database& database_;
  ReadCaches& caches_;
};

/// The partitions that have a part in `changes`, in order.
[[nodiscard]] std::vector<PartitionId> partitions_of(std::span<const Changes> changes);

}  // namespace kith::graph
