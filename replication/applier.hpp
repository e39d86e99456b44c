#pragma once

#include <functional>
#include <memory>

#include "graph/replica.hpp"
#include "replication/log.hpp"
#include "replication/record.hpp"

namespace kith::replication {

/// Has each of these partitions store its part of a record, and returns when all have.
using ApplyToPartitions =
    std::function<Result<>(const std::vector<PartitionId>&, const std::shared_ptr<const Record>&)>;

/// Brings `replica` to the revision of the log's next record, and returns that revision. Readers
/// see none of the record before they can see all of it.
Result<Revision> apply_record(graph::Replica& replica, const ApplyToPartitions& apply,
                              Offset offset, std::string_view bytes);

}  // namespace kith::replication
