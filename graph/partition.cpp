#include "graph/partition.hpp"

#include <absl/container/flat_hash_set.h>

#include <bitset>
#include <ranges>

#include "base/limits.hpp"
#include "graph/change_log.hpp"
#include "graph/edge_scan.hpp"
#include "graph/read_caches.hpp"

namespace kith::graph {
namespace {

/// Tells the refs that a revision gives, which can have no former edges or document.
class NewRefs {
 public:
  explicit NewRefs(const std::vector<Name>& names) {
    // Each type and partition gets its refs in order.
    for (const Name& name : names) firsts_.try_emplace(raw(name.node) & ~counter_mask, name.node);
  }

  [[nodiscard]] bool contains(NodeRef node) const {
    const auto first = firsts_.find(raw(node) & ~counter_mask);
    return first != firsts_.end() && node >= first->second;
  }

  [[nodiscard]] bool touch(const Edge& edge) const {
    return contains(edge.source) || contains(edge.target);
  }

 private:
  absl::flat_hash_map<std::uint64_t, NodeRef> firsts_;
};

std::uint8_t terms_of_all(const ClaimsQuery::Answer& claims) {
  std::uint8_t terms = 0;
  for (const StoredClaim& claim : claims) terms |= term_bits(claim.payload);
  return terms;
}

}  // namespace

Result<> Partition::apply(Revision revision, std::span<const Changes> changes) {
  storage::Batch batch;
  std::vector<TouchedEdge> touched;
  for (const Changes& store_changes : changes) {
    add_nodes(batch, revision, store_changes);
    KITH_TRY(add_claims(batch, touched, revision, store_changes));
    KITH_TRY(add_derived(batch, revision, store_changes));
  }
  KITH_TRY(database_.write(batch, revision));

  for (const Changes& store_changes : changes) remember_refs(store_changes);
  return caches_.patch(touched, revision, [&](const TouchedEdge& each) {
    return read_claims(database_, storage::Keys(each.store), storage::newest, each.edge,
                       each.direction)
        .map(terms_of_all);
  });
}

void Partition::remember_refs(const Changes& changes) {
  const storage::Keys keys(changes.store);
  for (const auto& [node, id] : changes.names) {
    if (!holds(node)) continue;
    const std::string key = keys.address(id_, type_of(node), id);
    caches_.refs.put(key, node, key.size());
  }
}

void Partition::add_nodes(storage::Batch& batch, Revision revision, const Changes& changes) const {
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
    if (holds(claim.edge.source)) journal.edges.push_back(claim.edge);
  }
  for (const auto& [node, document, quiet] : changes.documents) {
    if (!holds(node)) continue;
    const bool phantom = document == Document{};
    batch.put(keys.document(node), phantom ? std::nullopt : std::optional(encoded(document)));
    if (!quiet) journal.documents.push_back(node);
  }
  if (!journal.documents.empty() || !journal.edges.empty()) {
    batch.put_journal(keys.journal(id_, revision), encoded(journal));
  }
}

Result<> Partition::add_claims(storage::Batch& batch, std::vector<TouchedEdge>& touched,
                               Revision revision, const Changes& changes) {
  const storage::Keys keys(changes.store);
  const NewRefs new_refs(changes.names);
  ChangeLog::Writer log;
  absl::flat_hash_set<Edge> seen;
  for (std::size_t i = 0; i < changes.claims.size(); ++i) {
    const auto& [claim, payload] = changes.claims[i];
    if (!holds(claim.edge.source) && !holds(claim.edge.target)) continue;
    bool fresh = new_refs.touch(claim.edge);
    std::optional<std::uint8_t> terms;
    if (holds(claim.edge.source)) {
      if (!fresh && !log.knows(claim.edge)) {
        KITH_ASSIGN(auto former,
                    read_claims(database_, keys, storage::newest, claim.edge, Direction::out));
        fresh = former.empty();
        log.start(claim.edge, std::move(former));
      }
      terms = terms_of_all(log.add(changes.claims[i], i));
    } else if (fresh && seen.insert(claim.edge).second) {
      terms = payload ? term_bits(*payload) : 0;
    }
    for (const Direction direction : {Direction::out, Direction::in}) {
      const NodeRef node = claim.edge.near(direction);
      if (!holds(node)) continue;
      const Neighbour far = claim.edge.far(direction);
      touched.push_back({claim.edge, changes.store, direction, terms});
      std::string key = keys.claim(node, direction, {far, claim.claimant});
      fresh ? batch.put_without_history(std::move(key), payload)
            : batch.put(std::move(key), payload);
    }
  }
  return ChangeLog(database_, changes.store, id_).append(batch, log, revision, changes.time);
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
      const auto entry = [&] {
        return keys.feed(id_, change.view, derived.lane, {derived.changed_at, change.node});
      };
      if (stored) batch.put_without_history(entry(), std::nullopt);
      derived = {change.derived.json, "", revision, change.derived.lane};
      batch.put_without_history(entry(), "");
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
