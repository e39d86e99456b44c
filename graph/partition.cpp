#include "graph/partition.hpp"

#include <absl/container/flat_hash_set.h>

#include <bitset>
#include <map>
#include <ranges>

#include "base/limits.hpp"
#include "graph/change_log.hpp"
#include "graph/edge_scan.hpp"
#include "graph/entry_page.hpp"
#include "graph/entry_writer.hpp"
#include "graph/read_caches.hpp"
#include "graph/value_page.hpp"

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

using Words = std::vector<std::uint64_t>;

/// One write, and what it does to the caches.
struct Staged {
  storage::Database& database;
  ReadCaches& caches;
  Revision revision;
  storage::Batch batch{};
  std::vector<TouchedEdge> touched{};
  std::vector<std::pair<PageKey, Words>> values{};
  std::vector<std::pair<std::string, NodeRef>> refs{};

  Result<> write() {
    KITH_TRY(database.write(batch, revision));
    for (const auto& [key, node] : refs) caches.refs.put(key, node, key.size());
    for (const auto& [key, page] : values) caches.replace(key, page, revision);
    return caches.patch(touched, revision, [&](const TouchedEdge& each) {
      return read_claims(database, storage::Keys(each.store), storage::newest, each.edge,
                         each.direction)
          .map(terms_of_all);
    });
  }
};

/// Stages one partition's part of one store's changes.
class Part {
 public:
  Part(Staged& staged, PartitionId id, const Changes& changes, const NewRefs& new_refs)
      : staged_(staged),
        id_(id),
        changes_(changes),
        new_refs_(new_refs),
        keys_(changes.store),
        pages_(staged.caches.pages) {}

  Result<> stage() {
    add_names();
    add_journal();
    KITH_TRY(add_documents());
    KITH_TRY(add_claims());
    KITH_TRY(add_collections());
    return add_derived();
  }

 private:
  [[nodiscard]] bool holds(NodeRef node) const { return partition_of(node) == id_; }

  /// The newest value. It lasts until the next call.
  Result<ValuePage> former(const PageKey& page, const std::string& key) {
    const bool fresh = new_refs_.contains(page.page);
    if (const auto cached = fresh ? PageCache::Page() : pages_.find(page); !cached.empty()) {
      return ValuePage(cached);
    }
    std::optional<storage::Dated> stored;
    if (!fresh) {
      KITH_ASSIGN(stored, staged_.database.get_dated(key, storage::newest));
    }
    read_ = stored ? ValuePage::make(stored->value, stored->since) : ValuePage::make({}, {});
    return ValuePage(read_);
  }

  void put_value(const PageKey& page, std::string key, std::optional<std::string> value) {
    staged_.values.emplace_back(page, ValuePage::make(value, staged_.revision));
    staged_.batch.put_without_history(std::move(key), std::move(value));
  }

  void add_names() {
    for (const auto& [node, id] : changes_.names) {
      if (!holds(node)) continue;
      std::string counter;
      put_varint(counter, counter_of(node));
      std::string key = keys_.address(id_, type_of(node), id);
      staged_.refs.emplace_back(key, node);
      staged_.batch.put_without_history(std::move(key), std::move(counter));
      staged_.batch.put_without_history(keys_.name(node), id);
    }
  }

  void add_journal() {
    Journal journal;
    for (const auto& [claim, payload] : changes_.claims) {
      if (holds(claim.edge.source)) journal.edges.push_back(claim.edge);
    }
    for (const auto& [node, document, quiet] : changes_.documents) {
      if (holds(node) && !quiet) journal.documents.push_back(node);
    }
    for (const auto& [node, entries] : changes_.collections) {
      if (holds(node)) journal.collections.push_back(node);
    }
    if (journal.size() == 0) return;
    std::string entry;
    put_varint(entry, changes_.late ? 1 : 0);
    encode(entry, journal);
    staged_.batch.put_journal(keys_.journal(id_, staged_.revision), std::move(entry));
  }

  // Each is compared with what is stored, so only the last change to a document may be.
  Result<> add_documents() {
    absl::flat_hash_set<NodeRef> done;
    for (const auto& [node, document, quiet] : std::views::reverse(changes_.documents)) {
      if (!holds(node) || !done.insert(node).second) continue;
      const PageKey page = places::document(changes_.store, node);
      std::string key = keys_.document(node);
      KITH_ASSIGN(const ValuePage stored, former(page, key));
      auto value = document == Document{} ? std::nullopt : std::optional(encoded(document));
      if (value && value == stored.value()) {
        // The caches learn of it all the same, as a crash may have left it stored ahead of time.
        staged_.values.emplace_back(page, ValuePage::make(value, stored.since()));
        continue;
      }
      if (const auto replaced = stored.value()) {
        staged_.batch.keep(key, *replaced, stored.since(), staged_.revision);
      }
      put_value(page, std::move(key), std::move(value));
    }
    return {};
  }

  Result<> add_claims() {
    ChangeLog::Writer log;
    absl::flat_hash_set<Edge> seen;
    for (std::size_t i = 0; i < changes_.claims.size(); ++i) {
      const auto& [claim, payload] = changes_.claims[i];
      if (!holds(claim.edge.source) && !holds(claim.edge.target)) continue;
      bool fresh = new_refs_.touch(claim.edge);
      std::optional<std::uint8_t> terms;
      if (holds(claim.edge.source)) {
        if (!fresh && !log.knows(claim.edge)) {
          KITH_ASSIGN(auto former, read_claims(staged_.database, keys_, storage::newest, claim.edge,
                                               Direction::out));
          fresh = former.empty();
          log.start(claim.edge, std::move(former));
        }
        terms = terms_of_all(log.add(changes_.claims[i], i));
      } else if (fresh && seen.insert(claim.edge).second) {
        terms = payload ? term_bits(*payload) : 0;
      }
      for (const Direction direction : {Direction::out, Direction::in}) {
        const NodeRef node = claim.edge.near(direction);
        if (!holds(node)) continue;
        const Neighbour far = claim.edge.far(direction);
        staged_.touched.push_back({claim.edge, changes_.store, direction, terms});
        std::string key = keys_.claim(node, direction, {far, claim.claimant});
        fresh ? staged_.batch.put_without_history(std::move(key), payload)
              : staged_.batch.put(std::move(key), payload);
      }
    }
    return ChangeLog(staged_.database, changes_.store, id_)
        .append(staged_.batch, log, staged_.revision, changes_.time);
  }

  Result<> add_collections() {
    std::map<NodeRef, std::vector<const EntryChange*>> by_node;
    for (const auto& [node, entries] : changes_.collections) {
      if (!holds(node)) continue;
      auto& all = by_node[node];
      for (const EntryChange& entry : entries) all.push_back(&entry);
    }
    for (auto& [node, all] : by_node) {
      if (!std::ranges::is_sorted(all, {}, &EntryChange::key)) {
        std::ranges::stable_sort(all, {}, &EntryChange::key);
      }
      const auto replaced = std::ranges::unique(std::views::reverse(all), {}, &EntryChange::key);
      KITH_TRY(add_entries(node, std::span(all).subspan(replaced.size())));
    }
    return {};
  }

  Result<> add_entries(NodeRef node, std::span<const EntryChange* const> changes) {
    const Revision revision = staged_.revision;
    const bool fresh = new_refs_.contains(node);
    // Every change rewrites the root. If a crash left this one stored, it is made again.
    std::optional<storage::Dated> root;
    if (!fresh) {
      KITH_ASSIGN(root, staged_.database.get_dated(keys_.entry_page(node, EntryPage::root),
                                                   storage::newest));
    }
    const Revision before =
        root && root->since >= revision ? Revision{raw(revision) - 1} : storage::newest;

    const auto load = [&](std::uint64_t number, Words& holder) -> Result<std::string_view> {
      if (!root) return "";
      PageCache::Page words = pages_.find(places::entries(changes_.store, node, number));
      const std::string key = keys_.entry_page(node, number);
      if (words.empty() || ValuePage(words).since() >= revision) {
        KITH_ASSIGN(const auto stored, staged_.database.get_dated(key, before));
        words = holder =
            stored ? ValuePage::make(stored->value, stored->since) : ValuePage::make({}, {});
      }
      const ValuePage page(words);
      if (page.value()) staged_.batch.keep(key, *page.value(), page.since(), revision);
      return page.value().value_or("");
    };
    const auto store = [&](std::uint64_t number, std::optional<std::string> bytes) {
      put_value(places::entries(changes_.store, node, number), keys_.entry_page(node, number),
                std::move(bytes));
    };
    return write_entries(load, store, changes);
  }

  Result<> add_derived() {
    absl::flat_hash_set<std::pair<Symbol, NodeRef>> done;
    for (const DerivedChange& change : std::views::reverse(changes_.derived)) {
      if (!holds(change.node) || !done.emplace(change.view, change.node).second) continue;
      const PageKey page = places::derived(changes_.store, change.view, change.node);
      std::string key = keys_.derived(change.view, change.node);
      KITH_ASSIGN(const ValuePage stored, former(page, key));
      Derived derived;
      if (const auto bytes = stored.value()) {
        ByteReader reader(*bytes);
        decode(reader, derived);
      }
      if (derived.json != change.derived.json) {
        const auto entry = [&] {
          return keys_.feed(id_, change.view, derived.lane, {derived.changed_at, change.node});
        };
        if (stored.value()) staged_.batch.put_without_history(entry(), std::nullopt);
        derived = {change.derived.json, "", staged_.revision, change.derived.lane};
        staged_.batch.put_without_history(entry(), "");
      }
      derived.failure = change.derived.failure;
      put_value(page, std::move(key), encoded(derived));
    }
    return {};
  }

  Staged& staged_;
  PartitionId id_;
  const Changes& changes_;
  const NewRefs& new_refs_;
  storage::Keys keys_;
  PageCache::Reader pages_;
  Words read_;
};

}  // namespace

Result<> apply_to_partitions(std::span<const PartitionId> partitions, Revision revision,
                             std::span<const Changes> changes, storage::Database& database,
                             ReadCaches& caches) {
  Staged staged{database, caches, revision};
  for (const Changes& store_changes : changes) {
    const NewRefs new_refs(store_changes.names);
    for (const PartitionId id : partitions)
      KITH_TRY(Part(staged, id, store_changes, new_refs).stage());
  }
  return staged.write();
}

std::vector<PartitionId> partitions_of(std::span<const Changes> changes) {
  std::bitset<limits::partitions> touched;
  const auto touch = [&](NodeRef node) { touched.set(raw(partition_of(node))); };
  for (const Changes& store_changes : changes) {
    for (const auto& name : store_changes.names) touch(name.node);
    for (const auto& change : store_changes.documents) touch(change.node);
    for (const auto& change : store_changes.collections) touch(change.node);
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
