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
      : database_(database),
        caches_(caches),
        pages_(caches.pages),
        edges_(database, caches, pages_, store, at),
        partitions_(partitions),
        store_(store),
        at_(at) {}

  /// So many queries are prefetched at once.
  static constexpr std::size_t window = 32;

  /// Makes the reads of up to `window` queries quicker, where they are cached.
  template <class Query>
  void prefetch(std::span<const Query> queries) const;

  /// Each fills an answer that starts empty.
  Result<> read(const RefQuery& query, NodeRef& answer) const;
  Result<> read(const NameQuery& query, std::string& answer) const;
  Result<> read(const ListQuery& query, ListQuery::Answer& answer) const {
    return edges_.read(query, answer);
  }
  Result<> read(const StepQuery& query, StepQuery::Answer& answer) const {
    return edges_.read(query, answer);
  }
  Result<> read(const ClaimsQuery& query, ClaimsQuery::Answer& answer) const;
  Result<> read(const ScanQuery& query, ScanPage& answer) const;
  Result<> read(const ChangesQuery& query, ChangesPage& answer) const;
  Result<> read(const TimeQuery& query, Instant& answer) const;
  Result<> read(const DocumentQuery& query, Document& answer) const;
  Result<> read(const DocumentsQuery& query, DocumentsQuery::Answer& answer) const;
  Result<> read(const EntriesQuery& query, EntryBatch& answer) const;
  Result<> read(const EntryCountQuery& query, EntryCount& answer) const;
  Result<> read(const FeedSizeQuery& query, std::uint64_t& answer) const;
  Result<> read(const DerivedQuery& query, Derived& answer) const;
  Result<> read(const JournalQuery& query, JournalPage& answer) const;
  Result<> read(const FeedQuery& query, FeedQuery::Answer& answer) const;

 private:
  [[nodiscard]] storage::Keys keys() const { return storage::Keys(store_); }

  [[nodiscard]] PageKey page_of(const DocumentQuery& query) const {
    return places::document(store_, query.node);
  }
  [[nodiscard]] PageKey page_of(const DerivedQuery& query) const {
    return places::derived(store_, query.view, query.node);
  }

  /// A `ValuePage`, which lies in the cache or in `holder`.
  Result<PageCache::Page> value_page(const PageKey& page, const auto& make_key, Revision at,
                                     std::vector<std::uint64_t>& holder) const;
  Result<std::string_view> entry_page(NodeRef node, std::uint64_t page,
                                      std::vector<std::uint64_t>& holder) const;
  template <class T>
  Result<> read_value(const PageKey& page, const auto& make_key, Revision at, T& answer) const;

  const storage::Database& database_;
  ReadCaches& caches_;
  PageCache::Reader pages_;
  EdgeReader edges_;
  std::size_t partitions_;
  StoreNumber store_;
  Revision at_;
};

template <class Query>
void LocalReader::prefetch([[maybe_unused]] std::span<const Query> queries) const {
  [[maybe_unused]] const auto fetch = [&](const auto& place_of, const auto& first,
                                          const auto& last) {
    // The processor foresees reads that stay within one page.
    if (place_of(queries.front()).key == place_of(queries.back()).key) return;
    std::array<PagePlace, window> found;
    std::ranges::transform(queries, found.begin(), place_of);
    pages_.prefetch(std::span(found).first(queries.size()), first, last);
  };
  using Page = PageCache::Page;
  if constexpr (std::is_same_v<Query, ListQuery> || std::is_same_v<Query, StepQuery>) {
    fetch([&](const Query& query) { return places::edges(store_, query.node, query.direction); },
          [](std::size_t /*slot*/) { return EdgePage::early_word; },
          [](Page page, std::size_t slot) { return EdgePage(page).start(slot); });
  } else if constexpr (std::is_same_v<Query, NameQuery>) {
    fetch([&](const Query& query) { return places::name(store_, query.node); }, NamePage::end_word,
          [](Page page, std::size_t slot) { return NamePage(page).id(slot).value_or("").data(); });
  } else if constexpr (std::is_same_v<Query, DocumentQuery> ||
                       std::is_same_v<Query, DerivedQuery>) {
    fetch([&](const Query& query) { return PagePlace{page_of(query)}; },
          [](std::size_t /*slot*/) { return EdgePage::early_word; },
          [](Page page, std::size_t /*slot*/) { return &page.back(); });
  }
}

}  // namespace kith::graph
