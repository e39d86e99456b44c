#pragma once

#include "base/result.hpp"
#include "graph/edge_reader.hpp"
#include "graph/queries.hpp"
#include "storage/database.hpp"

namespace kith::graph {

/// Answers queries on this node's partitions, at one revision, on the caller's thread. It keeps
/// cached pages from being freed, so it is for one batch, and must not be kept across a wait.
class LocalReader {
 public:
  LocalReader(const storage::Database& database, ReadCaches& caches, std::size_t partitions,
              StoreNumber store, Revision at)
      : database_(database), caches_(caches), pages_(caches.pages), edges_(database, caches, pages_, store, at), partitions_(partitions), store_(store), at_(at) {}

  /// Each fills an answer that starts empty.
  Result<> read(const RefQuery& query, NodeRef& answer) const;
  Result<> read(const NameQuery& query, std::string& answer) const;
  Result<> read(const ListQuery& query, ListQuery::Answer& answer) const { return edges_.read(query, answer); }
  Result<> read(const StepQuery& query, StepQuery::Answer& answer) const { return edges_.read(query, answer); }
  Result<> read(const ClaimsQuery& query, ClaimsQuery::Answer& answer) const;
  Result<> read(const ScanQuery& query, ScanPage& answer) const;
  Result<> read(const ChangesQuery& query, ChangesPage& answer) const;
  Result<> read(const TimeQuery& query, Instant& answer) const;
  Result<> read(const DocumentQuery& query, Document& answer) const;
  Result<> read(const DocumentsQuery& query, DocumentsQuery::Answer& answer) const;
  Result<> read(const FeedSizeQuery& query, std::uint64_t& answer) const;
  Result<> read(const DerivedQuery& query, Derived& answer) const;
  Result<> read(const JournalQuery& query, JournalPage& answer) const;
  Result<> read(const FeedQuery& query, FeedQuery::Answer& answer) const;

 private:
  [[nodiscard]] storage::Keys keys() const { return storage::Keys(store_); }

  template <class T>
  Result<> read_value(const std::string& key, Revision at, T& answer) const;

  const storage::Database& database_;
  ReadCaches& caches_;
  PageCache::Reader pages_;
  EdgeReader edges_;
  std::size_t partitions_;
  StoreNumber store_;
  Revision at_;
};

}  // namespace kith::graph
