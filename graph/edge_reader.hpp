#pragma once

#include "graph/queries.hpp"
#include "graph/read_caches.hpp"
#include "storage/database.hpp"

namespace kith::graph {

/// Reads a node's edges through the cache of pages. Private to this folder.
class EdgeReader {
 public:
  EdgeReader(const storage::Database& database, ReadCaches& caches, const PageCache::Reader& pages,
             StoreNumber store, Revision at)
      : database_(database), caches_(caches), pages_(pages), store_(store), at_(at) {}

  Result<> read(const ListQuery& query, ListQuery::Answer& answer) const;
  Result<> read(const StepQuery& query, StepQuery::Answer& answer) const;

 private:
  using Words = std::vector<std::uint64_t>;

  /// The cached page, if its slot serves this revision.
  [[nodiscard]] PageCache::Page cached(const PagePlace& place) const;
  /// Has a right slot for `node`, and is empty otherwise if it could not be kept.
  Result<Words> load_page(const PagePlace& place, NodeRef node, Direction direction) const;
  /// The edges whose keys have that prefix, in `EdgePage::list_slot`; a hub if there are more.
  Result<Words> load_list(NodeRef node, const std::string& prefix, std::size_t most) const;
  Result<> read_of_hub(const ListQuery& query, ListQuery::Answer& answer) const;

  const storage::Database& database_;
  ReadCaches& caches_;
  const PageCache::Reader& pages_;
  StoreNumber store_;
  Revision at_;
};

}  // namespace kith::graph
