#pragma once

#include <filesystem>

#include "cluster/cluster_settings.hpp"
#include "cluster/peers.hpp"
#include "cluster/standing.hpp"
#include "kafka/settings.hpp"
#include "replication/kafka_log.hpp"

/// What a node does before it can follow the cluster's log. All of it blocks.
namespace kith::cluster {

struct FoundLog {
  replication::Extent extent;
  /// Absent if Kafka has dropped every entry.
  std::optional<replication::LogIdentity> identity{};
  /// It still has every entry since the cluster began.
  bool whole = false;
};

/// Creates the cluster's topics if they are missing, and starts an empty log with `partitions`.
Result<FoundLog> find_log(const ClusterSettings& settings, const kafka::Settings& kafka,
                          std::size_t partitions);

/// Brings the database at `path` to a state from which the log can be followed. If it is new, or
/// Kafka has dropped what it needs, it takes the catalog from a peer and holds no partition yet;
/// without peers that have every partition, a new one replays the whole log. If neither can be, or
/// the log is not the one that it followed, nothing is touched.
Result<Standing> join(const std::filesystem::path& path, const FoundLog& log,
                      const replication::Process& self, const ClusterSettings& settings,
                      const kafka::Settings& kafka, Peers& peers);

}  // namespace kith::cluster
