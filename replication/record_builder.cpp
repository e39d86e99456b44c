#include "replication/record_builder.hpp"

#include <algorithm>

namespace kith::replication {
namespace {

using graph::CatalogKey;
using graph::Edge;
using graph::Extent;

template <class... Parts>
Window::Item hash_of(const Parts&... parts) {
  return absl::Hash<std::tuple<const Parts&...>>{}(std::tie(parts...));
}

Window::Item item(StoreNumber store, const Edge& edge) {
  return hash_of(store, edge.source, edge.label, edge.target, edge.relation);
}

Window::Item item(StoreNumber store, NodeRef document) { return hash_of(store, document); }

Window::Item item(StoreNumber store, const CatalogKey& key) {
  return hash_of(store, key.section, key.name);
}

Window::Item item(StoreNumber store, const Extent& extent) {
  return hash_of(store, extent.kind, extent.node);
}

NodeRef first_ref_like(NodeRef ref) { return make_ref(type_of(ref), partition_of(ref), 0); }

template <class T>
void append(std::vector<T>& to, std::vector<T>& from) {
  to.insert(to.end(), std::make_move_iterator(from.begin()), std::make_move_iterator(from.end()));
}

}  // namespace

/// What one write's provisional refs stand for.
class RecordBuilder::Refs {
 public:
  /// The writer found none of these addresses, so any ref that one has by now is in the window.
  Refs(RecordBuilder& builder, graph::Changes& changes)
      : builder_(builder), store_(changes.store), names_(std::move(changes.names)) {
    known_.reserve(names_.size());
    for (const auto& [node, id] : names_) {
      known_.push_back(builder.window_.ref_of(store_, {type_of(node), id}));
    }
  }

  /// None if the address still has no ref.
  [[nodiscard]] NodeRef find(NodeRef ref) const {
    return graph::is_provisional(ref) ? known_.at(graph::provisional_index(ref)) : ref;
  }

  /// Gives a ref where there is none, so that only addresses that are written get one.
  void settle(NodeRef& ref) {
    if (!graph::is_provisional(ref)) return;
    const std::size_t index = graph::provisional_index(ref);
    if (known_.at(index) == NodeRef::none) {
      const NodeRef first = first_ref_like(ref);
      known_[index] = NodeRef{raw(first) + builder_.counts_.at({store_, first})++};
      builder_.window_.note_ref(store_, {type_of(ref), names_[index].id}, known_[index]);
      builder_.stores_[store_].names.push_back({known_[index], std::move(names_[index].id)});
    }
    ref = known_[index];
  }

  void settle(Edge& edge) {
    settle(edge.source);
    settle(edge.target);
  }

 private:
  RecordBuilder& builder_;
  StoreNumber store_;
  std::vector<graph::Name> names_;
  std::vector<NodeRef> known_;
};

Result<> RecordBuilder::admit(graph::Write write) {
  KITH_TRY(load_counts(write.changes));
  Refs refs(*this, write.changes);
  if (write.read_at < window_.floor() || conflicts(write, refs)) {
    return fail(ErrorKind::conflict, "what the write read at revision {} has changed",
                raw(write.read_at));
  }
  if (!stores_.contains(write.changes.store)) {
    // A clock can be set back, and another leader's can be behind.
    KITH_ASSIGN(const Instant last, catalog_.time_of_last_change(write.changes.store));
    stores_[write.changes.store].time = std::max(now_, last);
  }
  add(std::move(write.changes), refs);
  return {};
}

bool RecordBuilder::conflicts(const graph::Write& write, const Refs& refs) const {
  const auto changed = [&](const auto& read) {
    return window_.written_after(item(write.changes.store, read), write.read_at);
  };
  const auto edge_changed = [&](const Edge& edge) {
    return changed(Edge{refs.find(edge.source), edge.label, refs.find(edge.target), edge.relation});
  };
  const auto document_changed = [&](NodeRef node) { return changed(refs.find(node)); };
  const auto entries_changed = [&](const graph::CollectionRead& read) {
    return window_.written_after(item(write.changes.store, refs.find(read.node)), read.ranges,
                                 write.read_at);
  };
  const auto extent_changed = [&](const Extent& extent) {
    const Extent settled{extent.kind, refs.find(extent.node)};
    return window_.extent_written_after(item(write.changes.store, settled), write.read_at);
  };
  return std::ranges::any_of(write.reads.catalog, changed) ||
         std::ranges::any_of(write.reads.collections, entries_changed) ||
         std::ranges::any_of(write.reads.extents, extent_changed) ||
         std::ranges::any_of(write.reads.edges, edge_changed) ||
         std::ranges::any_of(write.reads.documents, document_changed);
}

Result<> RecordBuilder::load_counts(const graph::Changes& changes) {
  for (const graph::Name& name : changes.names) {
    const std::pair key(changes.store, first_ref_like(name.node));
    if (counts_.contains(key)) continue;
    const CatalogKey entry = graph::ref_count_key(type_of(name.node), partition_of(name.node));
    KITH_ASSIGN(const auto count, catalog_.catalog(changes.store, entry, storage::newest));
    counts_[key] = count ? ByteReader(*count).varint() : 0;
  }
  return {};
}

void RecordBuilder::add(graph::Changes changes, Refs& refs) {
  const auto note = [&](const auto& written) {
    window_.note_write(item(changes.store, written), revision_);
  };
  const auto note_extent = [&](const Extent& extent) {
    window_.note_extent(item(changes.store, extent), revision_);
  };
  if (changes.changes_graph()) note_extent({Extent::Kind::everything});
  if (!changes.claims.empty()) note_extent({Extent::Kind::edges});
  for (auto& [claim, payload] : changes.claims) {
    refs.settle(claim.edge);
    refs.settle(claim.claimant);
    note(claim.edge);
    note_extent(Extent::edges_of(claim.edge.source, graph::Direction::out));
    note_extent(Extent::edges_of(claim.edge.target, graph::Direction::in));
  }
  for (auto& [node, document, quiet] : changes.documents) {
    refs.settle(node);
    for (Edge& edge : document.edges) refs.settle(edge);
    note(node);
    note_extent(Extent::documents_of(type_of(node)));
  }
  for (auto& [node, entries] : changes.collections) {
    refs.settle(node);
    window_.note_write(item(changes.store, node), entries, revision_);
  }
  for (auto& change : changes.derived) refs.settle(change.node);
  for (const auto& change : changes.catalog) note(change.key);

  graph::Changes& all = stores_[changes.store];
  all.store = changes.store;
  all.late = changes.late;
  append(all.claims, changes.claims);
  append(all.documents, changes.documents);
  append(all.collections, changes.collections);
  append(all.derived, changes.derived);
  append(all.catalog, changes.catalog);
}

Record RecordBuilder::finish() && {
  Record record{revision_};
  for (auto& [store, changes] : stores_) {
    for (const auto& [node, id] : changes.names) {
      const std::uint64_t count = counts_.at({store, first_ref_like(node)});
      if (counter_of(node) + 1 != count) continue;
      std::string value;
      put_varint(value, count);
      changes.catalog.push_back({graph::ref_count_key(type_of(node), partition_of(node)), value});
    }
    record.changes.push_back(std::move(changes));
  }
  if (!record.changes.empty()) window_.close(revision_);
  return record;
}

}  // namespace kith::replication
