#pragma once

#include <string>
#include <vector>

#include "cluster/roster.hpp"
#include "graph/backend.hpp"

namespace kith::cluster {

/// Which nodes should hold each partition. It is a catalog entry, so it changes through the log.
/// Heartbeats say who does hold one: a node copies what it should hold, and drops a partition only
/// when all who should hold that do.
struct Placement {
  struct Node {
    std::string name;
    /// It is to hold nothing and do no background work.
    bool draining = false;

    friend bool operator==(const Node&, const Node&) = default;
  };

  std::uint32_t replicas = 0;
  std::vector<Node> nodes{};
  /// For each partition, the names.
  std::vector<std::vector<std::string>> partitions{};
  /// After the last heartbeat of each node that was removed, which the leader may yet take for
  /// alive.
  Revision admits_from{};

  [[nodiscard]] const Node* find(const std::string& name) const;
  [[nodiscard]] bool assigns(const std::string& name, PartitionId partition) const;

  /// Gives each partition its replicas on the `usable` nodes, evenly and with few moves. The other
  /// nodes lose their partitions if `evict` is set, and draining ones always.
  void balance(const std::vector<std::string>& usable, bool evict);

  /// Whether `self` may drop a partition that it holds. This placement is in force at `placed_at`.
  [[nodiscard]] bool may_drop(const std::string& self, PartitionId partition,
                              const std::vector<Peer>& peers, Revision placed_at) const;

  friend bool operator==(const Placement&, const Placement&) = default;
};

/// Without partitions if the cluster has none yet.
[[nodiscard]] Result<Placement> placement_at(const graph::Replica& replica, Revision at);

/// Commits what `change` makes of the latest placement, unless that is the same.
Task<Result<Revision>> change_placement(const graph::Backend& backend,
                                        const std::function<Result<>(Placement&)>& change,
                                        const std::stop_token& stop);

/// The changes. Each fails, with the reason, if it would leave a partition nowhere.
Result<> admit_nodes(Placement& placement, const std::vector<Peer>& peers);
Result<> drain_node(Placement& placement, const std::vector<Peer>& peers, const std::string& name);
Result<> remove_node(Placement& placement, const std::vector<Peer>& peers, const std::string& name);
Result<> rebalance(Placement& placement, const std::vector<Peer>& peers);

}  // namespace kith::cluster
