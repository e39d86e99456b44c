#pragma once

#include <span>

#include "base/result.hpp"
#include "graph/changes.hpp"
#include "storage/database.hpp"

namespace kith::graph {

class ReadCaches;

/// Stores partitions' parts of a revision, in one write. A partition has one writer at a time.
///
/// Each store has one of `changes`. Applying the same revision again, as after a crash, changes
/// nothing.
Result<> apply_to_partitions(std::span<const PartitionId> partitions, Revision revision,
                             std::span<const Changes> changes, storage::Database& database,
                             ReadCaches& caches);

/// The partitions that have a part in `changes`, in order.
[[nodiscard]] std::vector<PartitionId> partitions_of(std::span<const Changes> changes);

}  // namespace kith::graph
