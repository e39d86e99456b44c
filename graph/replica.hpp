#pragma once

#include <memory>
#include <mutex>
#include <span>

#include "graph/changes.hpp"
#include "graph/partition.hpp"
#include "graph/snapshot.hpp"
#include "graph/store.hpp"
#include "storage/database.hpp"

namespace kith::graph {

class Remote;

/// A revision that is stored whole, and the stores that it has.
struct Head {
  Revision revision{};
  std::shared_ptr<const Stores> stores;
  /// The highest number that a store has had.
  StoreNumber last_store{};
};

/// This node's copy of the graph and the catalog. Any thread reads; one applies the log.
/// It must outlive its snapshots.
class Replica {
 public:
  /// Partitions are all local if there is no `remote`.
  static Result<std::unique_ptr<Replica>> open(const std::filesystem::path& path,
                                               std::size_t partitions, std::size_t memory_bytes,
                                               Remote* remote = nullptr);
  ~Replica();

  [[nodiscard]] Head head() const;
  /// The store at the latest revision.
  [[nodiscard]] Result<Snapshot> snapshot(std::string_view store_id) const;

  [[nodiscard]] Result<std::optional<std::string>> catalog(StoreNumber store, const CatalogKey& key,
                                                           Revision at) const;
  /// A section's entries in order, of one store or of all.
  [[nodiscard]] Result<std::vector<CatalogEntry>> catalog(std::optional<StoreNumber> store,
                                                          Section section, Revision at) const;

  [[nodiscard]] Result<Instant> time_of_last_change(StoreNumber store) const;

  /// The head's revision; and the last at which a store or a project came, changed or went.
  Watermark& applied() { return applied_; }
  Watermark& projects_changed() { return projects_changed_; }

  [[nodiscard]] std::size_t partitions() const { return partitions_; }
  [[nodiscard]] Remote* remote() const { return remote_; }
  [[nodiscard]] LocalReader reader(StoreNumber store, Revision at) const;
  [[nodiscard]] storage::Database& database() const { return *database_; }

  /// A revision is applied to each partition that has a part in it, and then by `publish`, which
  /// stores its catalog changes and shows it to readers.
  Result<> apply(std::span<const PartitionId> partitions, Revision revision,
                 std::span<const Changes> changes) const {
    return apply_to_partitions(partitions, revision, changes, *database_, *caches_);
  }
  Result<> publish(storage::Progress progress, std::span<const Changes> changes);

  /// For when a partition was copied in, before any revision is applied to it.
  void clear_caches();

  /// Gives back memory, and the time that scans lose on erased keys. It can take long.
  Result<> tidy(const std::stop_token& stop);

 private:
  Replica(std::unique_ptr<storage::Database> database, std::size_t partitions,
          std::size_t cache_bytes, Remote* remote);

  /// Reads a store again from the catalog. Nothing is done if it does not exist.
  Result<> reload(StoreNumber number, Revision at, Stores& stores);

  std::unique_ptr<storage::Database> database_;
  std::unique_ptr<ReadCaches> caches_;
  std::size_t partitions_;
  Remote* remote_;
  Watermark applied_;
  Watermark projects_changed_;
  /// For the applying thread alone.
  std::map<StoreNumber, std::shared_ptr<const Store>> by_number_;

  mutable std::mutex mutex_;
  Head head_;
};

}  // namespace kith::graph
