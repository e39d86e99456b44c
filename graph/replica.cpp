#include "graph/replica.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "graph/local_reader.hpp"
#include "graph/read_caches.hpp"

namespace kith::graph {
namespace {

bool touches(const Changes& changes, std::initializer_list<Section> sections) {
  return std::ranges::any_of(changes.catalog, [&](const CatalogChange& change) {
    return std::ranges::find(sections, change.key.section) != sections.end();
  });
}

}  // namespace

Replica::Replica(std::unique_ptr<storage::Database> database, std::size_t partitions,
                 std::size_t cache_bytes, Remote* remote)
    : database_(std::move(database)),
      caches_(std::make_unique<ReadCaches>(cache_bytes, database_->progress().applied)),
      partitions_(partitions),
      remote_(remote),
      applied_(database_->progress().applied),
      projects_changed_(applied_.current()) {}

Replica::~Replica() = default;

Result<std::unique_ptr<Replica>> Replica::open(const std::filesystem::path& path,
                                               std::size_t partitions, std::size_t memory_bytes,
                                               Remote* remote) {
  KITH_ASSIGN(auto database, storage::Database::open(path, memory_bytes / 5 * 2));
  std::unique_ptr<Replica> replica(
      new Replica(std::move(database), partitions, memory_bytes / 5 * 3, remote));
  const Revision at = replica->applied_.current();
  Stores stores;
  KITH_ASSIGN(const auto entries, replica->catalog(std::nullopt, Section::store, at));
  for (const CatalogEntry& entry : entries) KITH_TRY(replica->reload(entry.store, at, stores));
  KITH_ASSIGN(const auto ever,
              replica->catalog(std::nullopt, Section::graph_changed, storage::newest));
  replica->head_ = {at, std::make_shared<const Stores>(std::move(stores)),
                    ever.empty() ? StoreNumber{} : ever.back().store};
  return replica;
}

Result<> Replica::tidy(const std::stop_token& stop) {
  caches_->pages.collect();
  return database_->tidy(stop);
}

void Replica::clear_caches() { caches_->clear(applied_.current()); }

Head Replica::head() const {
  const std::lock_guard lock(mutex_);
  return head_;
}

Result<Snapshot> Replica::snapshot(std::string_view store_id) const {
  const std::lock_guard lock(mutex_);
  const auto found = head_.stores->find(store_id);
  if (found != head_.stores->end()) return Snapshot(*this, found->second, head_.revision);
  return not_found("store_id_not_found", "there is no store with the id {}", quote(store_id));
}

LocalReader Replica::reader(StoreNumber store, Revision at) const {
  return {*database_, *caches_, partitions_, store, at};
}

Result<std::optional<std::string>> Replica::catalog(StoreNumber store, const CatalogKey& key,
                                                    Revision at) const {
  return database_->get(storage::Keys(store).catalog(raw(key.section), key.name), at);
}

Result<std::vector<CatalogEntry>> Replica::catalog(std::optional<StoreNumber> store,
                                                   Section section, Revision at) const {
  const std::string prefix = store ? storage::Keys(*store).catalog(raw(section))
                                   : storage::Keys::catalog_section(raw(section));
  std::vector<CatalogEntry> entries;
  KITH_TRY(database_->scan(prefix, prefix, at, [&](std::string_view key, std::string_view value) {
    const auto [number, name] = storage::Keys::parse_catalog(key);
    entries.push_back({number, std::string(name), std::string(value)});
    return true;
  }));
  return entries;
}

Result<Instant> Replica::time_of_last_change(StoreNumber store) const {
  KITH_ASSIGN(const auto changed,
              catalog(store, CatalogKey{Section::graph_changed}, storage::newest));
  if (!changed) return Instant{};
  ByteReader reader(*changed);
  reader.varint();
  return Instant{reader.varint()};
}

Result<> Replica::reload(StoreNumber number, Revision at, Stores& stores) {
  Store store{.number = number};
  if (const auto former = by_number_.extract(number)) {
    store.activity = former.mapped()->activity;
    stores.erase(former.mapped()->record.id);
  } else {
    // Nodes must agree on this, or one would wait for a view that another thinks is current.
    KITH_ASSIGN(const auto changed,
                catalog(number, CatalogKey{Section::graph_changed}, storage::newest));
    store.activity =
        std::make_shared<Activity>(at, changed ? Revision{ByteReader(*changed).varint()} : at);
  }
  KITH_ASSIGN(const auto record, catalog(number, CatalogKey{Section::store}, at));
  if (!record) return {};
  KITH_ASSIGN(const auto model_id, catalog(number, CatalogKey{Section::latest_model}, at));
  KITH_ASSIGN(const auto unready_id, catalog(number, CatalogKey{Section::unready_model}, at));
  KITH_ASSIGN(const auto project, catalog(number, CatalogKey{Section::project}, at));
  KITH_ASSIGN(auto symbols, catalog(number, Section::symbol, at));
  std::vector<std::string> texts;
  texts.reserve(symbols.size());
  for (CatalogEntry& symbol : symbols) texts.push_back(std::move(symbol.value));

  store.record = StoreRecord::decode(*record);
  store.symbols = Symbols(std::move(texts));
  store.latest_model_id = model_id.value_or("");
  store.unready_model_id = unready_id.value_or("");
  store.project = project.value_or("");
  const auto shared = std::make_shared<const Store>(std::move(store));
  stores[shared->record.id] = by_number_[number] = shared;
  return {};
}

Result<> Replica::publish(storage::Progress progress, std::span<const Changes> changes) {
  const Revision revision = progress.applied;
  storage::Batch batch;
  for (const Changes& store_changes : changes) {
    const storage::Keys keys(store_changes.store);
    for (const auto& [key, value] : store_changes.catalog) {
      batch.put(keys.catalog(raw(key.section), key.name), value);
    }
    if (store_changes.changes_graph() || touches(store_changes, {Section::store})) {
      std::string changed;
      put_varint(changed, raw(revision));
      put_varint(changed, raw(store_changes.time));
      batch.put_without_history(keys.catalog(raw(Section::graph_changed), ""), changed);
    }
  }
  KITH_TRY(database_->finish(batch, progress));

  std::optional<Stores> stores;
  std::vector<std::shared_ptr<Activity>> deleted;
  for (const Changes& store_changes : changes) {
    // A store's own entry is written once, and erased once.
    if (touches(store_changes, {Section::store}) && by_number_.contains(store_changes.store)) {
      deleted.push_back(by_number_.at(store_changes.store)->activity);
    }
    if (touches(store_changes, {Section::store, Section::symbol, Section::latest_model,
                                Section::unready_model, Section::project})) {
      if (!stores) stores = *head_.stores;
      KITH_TRY(reload(store_changes.store, revision, *stores));
    }
  }

  // The watermarks rise under the lock, so whoever sees one of head and watermark sees the other.
  const std::lock_guard lock(mutex_);
  head_.revision = revision;
  if (stores) head_.stores = std::make_shared<const Stores>(*std::move(stores));
  for (const Changes& store_changes : changes) {
    head_.last_store = std::max(head_.last_store, store_changes.store);
    if (touches(store_changes, {Section::store, Section::project}))
      projects_changed_.raise(revision);
    const auto store = by_number_.find(store_changes.store);
    if (store == by_number_.end()) continue;
    Activity& activity = *store->second->activity;
    if (touches(store_changes, {Section::project})) activity.project.raise(revision);
    if (store_changes.changes_graph()) activity.graph.raise(revision);
    if (!store_changes.derived.empty() ||
        touches(store_changes, {Section::view, Section::extraction, Section::sink_orders})) {
      activity.views.raise(revision);
    }
  }
  for (const auto& activity : deleted) activity->views.raise(revision);
  applied_.raise(revision);
  return {};
}

}  // namespace kith::graph
