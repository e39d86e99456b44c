#pragma once

#include <chrono>
#include <map>
#include <mutex>
#include <vector>

#include "replication/entry.hpp"

namespace kith::cluster {

struct Peer {
  /// Its latest.
  replication::Heartbeat heartbeat;
  bool alive = false;

  [[nodiscard]] const std::string& name() const { return heartbeat.from.node; }
  [[nodiscard]] bool serving() const { return alive && heartbeat.serving; }
  [[nodiscard]] bool holds(PartitionId partition) const;
};

/// The nodes whose heartbeats the log has shown, this one included. Thread-safe.
///
/// A node is alive if it has written between two of this node's own heartbeats, lately. So time in
/// which this node was paused, behind or cut off from the log counts against nobody.
class Roster {
 public:
  using Time = std::chrono::steady_clock::time_point;

  static constexpr std::chrono::seconds patience{3};

  void on_heartbeat(replication::Heartbeat heartbeat);
  /// This node has read back a heartbeat that it wrote at `sent`.
  void on_own_heartbeat(Time sent);

  /// By name.
  [[nodiscard]] std::vector<Peer> peers() const;
  /// The nodes that last said that they hold a partition, and whether each is serving.
  [[nodiscard]] std::vector<std::pair<std::string, bool>> holders(PartitionId partition) const;

 private:
  struct Seen {
    Peer peer;
    bool since_own = false;
    Time at{};
  };

  mutable std::mutex mutex_;
  std::map<std::string, Seen> nodes_;
  bool has_own_ = false;
};

}  // namespace kith::cluster
