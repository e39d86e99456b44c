#pragma once

#include <map>
#include <mutex>

#include "cluster/holdings.hpp"
#include "kafka/settings.hpp"

/// Partitions and the catalog go from node to node in chunks, from a state between two records.
namespace kith::cluster {

/// The giving side. Thread-safe.
class Exports {
 public:
  using Time = std::chrono::steady_clock::time_point;

  explicit Exports(const Holdings& holdings) : holdings_(holdings) {}

  Result<CopyStart> serve(const CopyRequest& request);
  Result<std::string> serve(const ChunkRequest& request);

  /// Ends the copies whose taker has gone quiet: each keeps old files on disk.
  void expire(Time now);

 private:
  struct Session {
    std::unique_ptr<storage::Export> rows;
    Time used;
  };

  const Holdings& holdings_;
  std::mutex mutex_;
  std::map<std::uint64_t, Session> sessions_;
};

/// Replaces a partition, or with none the catalog, by that of a peer. It blocks.
Result<CopyStart> copy_from(Peers& peers, const std::string& node,
                            std::optional<PartitionId> partition, storage::Database& database,
                            const std::stop_token& stop);

/// Applies to a copied partition what the log holds after its start, beside the node's own reading
/// of the log, and hands it to `holdings` when both have come equally far. It blocks.
Result<> catch_up_and_adopt(PartitionId partition, const CopyStart& start, graph::Replica& replica,
                            Holdings& holdings, const kafka::Settings& kafka,
                            const std::string& topic, const std::stop_token& stop);

}  // namespace kith::cluster
