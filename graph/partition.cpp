#include "graph/partition.hpp"

#include <absl/container/flat_hash_set.h>

#include <bitset>
#include <ranges>

#include "base/limits.hpp"
#include "graph/read_caches.hpp"

namespace kith::graph {

/// A claim that was added to a cached list, or withdrawn from it.
struct Partition::Patch {
  AdjacencyKey key;
  Neighbour far;
  bool claimed;
};

Result<> Partition::apply(Revision revision, std::span<const Changes> changes) {
  storage::Batch batch;
  std::vector<Patch> patches;
  for (const Changes& store_changes : changes) {
    add_graph(batch, patches, revision, store_changes);
    KITH_TRY(add_derived(batch, revision, store_changes));
  }
  KITH_TRY(database_.write(batch, revision));

  for (const auto& [key, far, claimed] : patches) {
    bool exists = claimed;
    if (!claimed) {
      const std::string claims = storage::Keys(key.store).edge(key.node, key.direction, far);
      KITH_TRY(database_.scan(claims, claims, storage::newest, [&](auto /*key*/, auto /*value*/) {
        exists = true;
        return false;
      }));
    }
    caches_.patch(key, far, exists, revision);
  }
  return {};
}

void Partition::add_graph(storage::Batch& batch, std::vector<Patch>& patches, Revision revision,
                          const Changes& changes) {
  const storage::Keys keys(changes.store);
  for (const auto& [node, id] : changes.names) {
    if (!holds(node)) continue;
    std::string counter;
    put_varint(counter, counter_of(node));
    batch.put_without_history(keys.address(id_, type_of(node), id), std::move(counter));
    batch.put_without_history(keys.name(node), id);
  }

  Journal journal;
  for (const auto& [claim, payload] : changes.claims) {
    for (const Direction direction : {Direction::out, Direction::in}) {
      const NodeRef node = claim.edge.near(direction);
      if (!holds(node)) continue;
      const Neighbour far = claim.edge.far(direction);
      const AdjacencyKey list{node, far.list(), changes.store, direction};
      if (caches_.will_change(list, revision)) patches.push_back({list, far, payload.has_value()});
      batch.put(keys.claim(node, direction, {far, claim.claimant}), payload);
      if (direction == Direction::out) journal.edges.push_back(claim.edge);
    }
  }
  for (const auto& [node, document] : changes.documents) {
    if (!holds(node)) continue;
    const bool phantom = document == Document{};
    batch.put(keys.document(node), phantom ? std::nullopt : std::optional(encoded(document)));
    journal.documents.push_back(node);
  }
  if (!journal.documents.empty() || !journal.edges.empty()) {
    batch.put_journal(keys.journal(id_, revision), encoded(journal));
  }
}

Result<> Partition::add_derived(storage::Batch& batch, Revision revision,
                                const Changes& changes) const {
  const storage::Keys keys(changes.store);
  // Each is compared with what is stored, so only the last change to a document may be.
  absl::flat_hash_set<std::pair<Symbol, NodeRef>> done;
  for (const DerivedChange& change : std::views::reverse(changes.derived)) {
    if (!holds(change.node) || !done.emplace(change.view, change.node).second) continue;
    std::string key = keys.derived(change.view, change.node);
    KITH_ASSIGN(const auto stored, database_.get(key, storage::newest));
    Derived derived;
    if (stored) {
      ByteReader reader(*stored);
      decode(reader, derived);
    }
    if (derived.json != change.derived.json) {
      const auto entry = [&](Revision at) {
        return keys.feed(id_, change.view, {at, change.node});
      };
      if (stored) batch.put_without_history(entry(derived.changed_at), std::nullopt);
      batch.put_without_history(entry(revision), "");
      derived.json = change.derived.json;
      derived.changed_at = revision;
    }
    derived.failure = change.derived.failure;
    batch.put_without_history(std::move(key), encoded(derived));
  }
  return {};
}

std::vector<PartitionId> partitions_of(std::span<const Changes> changes) {
  std::bitset<limits::partitions> touched;
  const auto touch = [&](NodeRef node) { touched.set(raw(partition_of(node))); };
  for (const Changes& store_changes : changes) {
    for (const auto& name : store_changes.names) touch(name.node);
    for (const auto& change : store_changes.documents) touch(change.node);
    for (const auto& change : store_changes.derived) touch(change.node);
    for (const auto& change : store_changes.claims) {
      touch(change.claim.edge.source);
      touch(change.claim.edge.target);
    }
  }
  std::vector<PartitionId> partitions;
  for (std::size_t id = 0; id < touched.size(); ++id) {
    if (touched[id]) partitions.push_back(static_cast<PartitionId>(id));
  }
  return partitions;
}

}  // namespace kith::graph
