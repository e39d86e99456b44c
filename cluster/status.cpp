#include "cluster/status.hpp"

#include <algorithm>

namespace kith::cluster {
namespace {

Value describe_node(const Placement::Node& node, const Peer& peer, Revision applied) {
  const char* state = !peer.alive ? "down" : !peer.serving() ? "starting" : "up";
  if (node.draining && peer.serving())
    state = peer.heartbeat.holds.empty() ? "drained" : "draining";
  Value::Array holds;
  for (const PartitionId partition : peer.heartbeat.holds) holds.emplace_back(raw(partition));
  return Value::Object{{"name", node.name},
                       {"address", peer.heartbeat.address},
                       {"state", state},
                       {"lag", raw(applied) - raw(std::min(applied, peer.heartbeat.applied))},
                       {"partitions", holds}};
}

}  // namespace

Value describe(const Placement& placement, const std::vector<Peer>& peers, Revision applied) {
  Value::Array nodes;
  for (const Placement::Node& node : placement.nodes) {
    const auto peer = std::ranges::find(peers, node.name, &Peer::name);
    nodes.push_back(describe_node(node, peer == peers.end() ? Peer() : *peer, applied));
  }

  std::size_t moving = 0;
  Value::Array partitions;
  for (std::size_t id = 0; id < placement.partitions.size(); ++id) {
    const auto partition = static_cast<PartitionId>(id);
    const std::vector<std::string>& assigned = placement.partitions[id];
    Value::Array holders;
    for (const Peer& peer : peers) {
      if (peer.serving() && peer.holds(partition)) holders.emplace_back(peer.name());
      if (peer.alive && peer.holds(partition) != placement.assigns(peer.name(), partition))
        ++moving;
    }
    const char* health = holders.size() >= placement.replicas ? "healthy" : "degraded";
    partitions.emplace_back(
        Value::Object{{"id", id},
                      {"health", holders.empty() ? "unavailable" : health},
                      {"assigned", Value::Array(assigned.begin(), assigned.end())},
                      {"holders", holders}});
  }
  return Value::Object{{"replicas", placement.replicas},
                       {"moving", moving},
                       {"nodes", nodes},
                       {"partitions", partitions}};
}

}  // namespace kith::cluster
