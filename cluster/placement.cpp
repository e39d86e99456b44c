#include "cluster/placement.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "base/wire.hpp"

namespace kith::cluster {
namespace {

using Names = std::vector<std::string>;

bool has(const Names& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

Names usable_nodes(const Placement& placement, const std::vector<Peer>& peers) {
  Names names;
  for (const Peer& peer : peers) {
    const Placement::Node* node = placement.find(peer.name());
    if (peer.alive && node != nullptr && !node->draining) names.push_back(peer.name());
  }
  return names;
}

/// Moving a partition needs a copy to move it from.
Result<> require_live_copies(const Placement& placement, const std::vector<Peer>& peers,
                             const std::string& leaving) {
  for (std::size_t id = 0; id < placement.partitions.size(); ++id) {
    const auto partition = static_cast<PartitionId>(id);
    const auto has_copy = [&](const Peer& peer) { return peer.serving() && peer.holds(partition); };
    if (std::ranges::any_of(peers, has_copy)) continue;
    // A node that is draining may still have what is no longer assigned to it.
    Names suspects = placement.partitions[id];
    for (const Placement::Node& node : placement.nodes) {
      if (node.draining) suspects.push_back(node.name);
    }
    for (const Peer& peer : peers) {
      if (peer.holds(partition)) suspects.push_back(peer.name());
    }
    for (const std::string& name : suspects) {
      if (!leaving.empty() && name != leaving) continue;
      return refuse("last_copy",
                    "the node {} may have the last copy of partition {}; start it again",
                    quote(name), id);
    }
  }
  return {};
}

Failure no_such_node(const std::string& name) {
  return not_found("node_not_found", "the cluster has no node {}", quote(name));
}

Result<> vacate(Placement& placement, const std::vector<Peer>& peers, const std::string& name) {
  const auto node = std::ranges::find(placement.nodes, name, &Placement::Node::name);
  if (node == placement.nodes.end()) return no_such_node(name);
  KITH_TRY(require_live_copies(placement, peers, name));
  node->draining = true;
  const Names usable = usable_nodes(placement, peers);
  if (usable.empty()) {
    return refuse("last_copy", "no other node is up to take the partitions of {}", quote(name));
  }
  placement.balance(usable, false);
  return {};
}

Task<Result<Revision>> try_change(const graph::Backend& backend,
                                  const std::function<Result<>(Placement&)>& change) {
  const graph::CatalogKey key{graph::Section::placement};
  graph::Write write{.read_at = backend.replica.head().revision};
  KITH_CO_ASSIGN(const Placement former, placement_at(backend.replica, write.read_at));
  Placement placement = former;
  KITH_CO_TRY(change(placement));
  if (placement == former) co_return write.read_at;
  write.reads.catalog.push_back(key);
  write.changes.catalog.push_back({key, wire::pack(placement)});
  co_return co_await backend.commit(write);
}

}  // namespace

const Placement::Node* Placement::find(const std::string& name) const {
  const auto found = std::ranges::find(nodes, name, &Node::name);
  return found == nodes.end() ? nullptr : &*found;
}

bool Placement::assigns(const std::string& name, PartitionId partition) const {
  return raw(partition) < partitions.size() && has(partitions[raw(partition)], name);
}

void Placement::balance(const Names& usable, bool evict) {
  std::map<std::string, std::size_t> loads;
  for (Names& names : partitions) {
    std::erase_if(names, [&](const std::string& name) {
      return !has(usable, name) && (evict || find(name) == nullptr || find(name)->draining);
    });
    for (const std::string& name : names) ++loads[name];
  }
  const auto lightest_outside = [&](const Names& names) {
    const std::string* lightest = nullptr;
    for (const std::string& name : usable) {
      if (!has(names, name) && (lightest == nullptr || loads[name] < loads[*lightest]))
        lightest = &name;
    }
    return lightest;
  };
  for (Names& names : partitions) {
    while (names.size() < replicas && lightest_outside(names) != nullptr) {
      ++loads[names.emplace_back(*lightest_outside(names))];
    }
  }
  for (bool moved = true; std::exchange(moved, false);) {
    for (Names& names : partitions) {
      for (std::string& name : names) {
        const std::string* lightest = lightest_outside(names);
        if (lightest == nullptr || !has(usable, name) || loads[name] < loads[*lightest] + 2)
          continue;
        --loads[name];
        ++loads[name = *lightest];
        moved = true;
      }
    }
  }
}

// A heartbeat counts only if its node had seen this placement: under an earlier one, that node may
// be dropping the partition too.
bool Placement::may_drop(const std::string& self, PartitionId partition,
                         const std::vector<Peer>& peers, Revision placed_at) const {
  if (raw(partition) >= partitions.size() || assigns(self, partition)) return false;
  const Names& assigned = partitions[raw(partition)];
  return !assigned.empty() && std::ranges::all_of(assigned, [&](const std::string& name) {
    const auto peer = std::ranges::find(peers, name, &Peer::name);
    return peer != peers.end() && peer->serving() && peer->holds(partition) &&
           peer->heartbeat.applied >= placed_at;
  });
}

Result<Placement> placement_at(const graph::Replica& replica, Revision at) {
  KITH_ASSIGN(const auto bytes,
              replica.catalog(StoreNumber{}, graph::CatalogKey{graph::Section::placement}, at));
  return bytes ? wire::unpack<Placement>(*bytes) : Placement{};
}

Task<Result<Revision>> change_placement(const graph::Backend& backend,
                                        const std::function<Result<>(Placement&)>& change,
                                        const std::stop_token& stop) {
  co_return co_await graph::retry_conflicts(stop, [&] { return try_change(backend, change); });
}

Result<> admit_nodes(Placement& placement, const std::vector<Peer>& peers) {
  const std::size_t known = placement.nodes.size();
  for (const Peer& peer : peers) {
    if (!peer.serving() || peer.heartbeat.applied < placement.admits_from) continue;
    if (placement.find(peer.name()) == nullptr) placement.nodes.push_back({peer.name()});
  }
  if (placement.nodes.size() > known) placement.balance(usable_nodes(placement, peers), false);
  return {};
}

Result<> drain_node(Placement& placement, const std::vector<Peer>& peers, const std::string& name) {
  Placement drained = placement;
  KITH_TRY(vacate(drained, peers, name));
  // A copy is dropped only when all who should have one do, so the drain would never end.
  const Names usable = usable_nodes(drained, peers);
  for (std::size_t id = 0; id < drained.partitions.size(); ++id) {
    for (const std::string& other : drained.partitions[id]) {
      if (has(usable, other) || !has(placement.partitions[id], name)) continue;
      return invalid(
          "the node {} shares partition {} with {}, which is down; start or remove that first",
          quote(name), id, quote(other));
    }
  }
  placement = std::move(drained);
  return {};
}

Result<> remove_node(Placement& placement, const std::vector<Peer>& peers,
                     const std::string& name) {
  if (placement.find(name) == nullptr) return no_such_node(name);
  const auto peer = std::ranges::find(peers, name, &Peer::name);
  if (peer != peers.end() && peer->alive) {
    return invalid("the node {} is running, and would join again; drain it, and stop it",
                   quote(name));
  }
  KITH_TRY(vacate(placement, peers, name));
  std::erase_if(placement.nodes, [&](const Placement::Node& node) { return node.name == name; });
  if (peer != peers.end()) {
    placement.admits_from = std::max(placement.admits_from, next(peer->heartbeat.applied));
  }
  return {};
}

Result<> rebalance(Placement& placement, const std::vector<Peer>& peers) {
  KITH_TRY(require_live_copies(placement, peers, ""));
  const Names usable = usable_nodes(placement, peers);
  if (usable.empty()) return refuse("last_copy", "every node that is up is draining");
  placement.balance(usable, true);
  return {};
}

}  // namespace kith::cluster
