#include "cluster/roster.hpp"

#include <algorithm>

namespace kith::cluster {

bool Peer::holds(PartitionId partition) const {
  return std::ranges::find(heartbeat.holds, partition) != heartbeat.holds.end();
}

void Roster::on_heartbeat(replication::Heartbeat heartbeat) {
  const std::lock_guard lock(mutex_);
  Seen& seen = nodes_[heartbeat.from.node];
  const replication::Heartbeat& former = seen.peer.heartbeat;
  if (heartbeat.from == former.from && heartbeat.number <= former.number) return;
  seen.peer.heartbeat = std::move(heartbeat);
  // What comes before this node's first heartbeat may be days old.
  seen.peer.alive = seen.since_own = has_own_;
}

void Roster::on_own_heartbeat(Time sent) {
  const std::lock_guard lock(mutex_);
  has_own_ = true;
  for (auto& [name, seen] : nodes_) {
    if (std::exchange(seen.since_own, false)) seen.at = sent;
    if (sent - seen.at > patience) seen.peer.alive = false;
  }
}

std::vector<Peer> Roster::peers() const {
  const std::lock_guard lock(mutex_);
  std::vector<Peer> peers;
  peers.reserve(nodes_.size());
  for (const auto& [name, seen] : nodes_) peers.push_back(seen.peer);
  return peers;
}

std::vector<std::pair<std::string, bool>> Roster::holders(PartitionId partition) const {
  const std::lock_guard lock(mutex_);
  std::vector<std::pair<std::string, bool>> holders;
  for (const auto& [name, seen] : nodes_) {
    if (seen.peer.holds(partition)) holders.emplace_back(name, seen.peer.serving());
  }
  return holders;
}

}  // namespace kith::cluster
