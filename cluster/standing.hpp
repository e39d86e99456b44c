#pragma once

#include <optional>
#include <vector>

#include "replication/entry.hpp"
#include "storage/database.hpp"

namespace kith::cluster {

/// What a node of a cluster stores about itself, always together with its progress in the log.
struct Standing {
  replication::LogIdentity log;
  replication::Epoch epoch{};
  /// The partitions that are whole at that progress.
  std::vector<PartitionId> holds{};

  /// Nothing if the node has not joined yet.
  [[nodiscard]] static Result<std::optional<Standing>> load(const storage::Database& database);
  Result<> save(storage::Database& database, storage::Progress progress) const;
};

}  // namespace kith::cluster
