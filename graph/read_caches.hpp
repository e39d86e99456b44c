#pragma once

#include <atomic>
#include <span>
#include <string>
#include <vector>

#include "base/cache.hpp"
#include "base/result.hpp"
#include "graph/edge_page.hpp"
#include "graph/name_page.hpp"
#include "graph/page_cache.hpp"

namespace kith::graph {

/// Where each thing is cached. A page's kind ends in the letter of its keys.
namespace places {

/// All of a node's edges in one direction.
inline PagePlace edges(StoreNumber store, NodeRef node, Direction direction) {
  return PagePlace::of(store, node, static_cast<std::uint8_t>(direction), EdgePage::slots);
}

/// One list of a hub's.
inline PagePlace list(StoreNumber store, NodeRef node, Direction direction, std::uint64_t list) {
  return {{node, list << 8 | static_cast<std::uint8_t>(direction), store}, EdgePage::list_slot};
}

inline PagePlace name(StoreNumber store, NodeRef node) {
  return PagePlace::of(store, node, 'n', NamePage::slots);
}

inline PageKey document(StoreNumber store, NodeRef node) { return {node, 'd', store}; }

inline PageKey entries(StoreNumber store, NodeRef node, std::uint64_t page) {
  return {node, page << 8 | 'e', store};
}

inline PageKey derived(StoreNumber store, Symbol view, NodeRef node) {
  return {node, std::uint64_t{raw(view)} << 8 | 'v', store};
}

}  // namespace places

/// An edge whose claims a revision has changed, seen from the end at which it goes in `direction`.
struct TouchedEdge {
  Edge edge;
  StoreNumber store{};
  Direction direction{};
  /// What they are after this change, if that is known without a read.
  std::optional<std::uint8_t> terms{};
};

/// Decoded data, shared by all of a node's partitions. Thread-safe. Nothing in it is ever stale: a
/// partition brings a page up to date before the revision that changes it is published.
class ReadCaches {
 public:
  using ReadTerms = absl::FunctionRef<Result<std::uint8_t>(const TouchedEdge&)>;

  /// Nothing changes at or before `applied` any more.
  ReadCaches(std::size_t budget_bytes, Revision applied);

  /// For when data has changed other than by a record. Refs stay true.
  void clear(Revision applied);

  /// No earlier than the last change to a page. One that is read before that is not kept.
  [[nodiscard]] Revision last_change(const PageKey& key) const { return last_changes_[index(key)]; }

  /// Keeps a page that was read at `at`, unless it may have changed since.
  void remember(const PageKey& key, PageCache::Page page, Revision at);

  /// Takes one partition's changes, in their order, once they are stored. Reading the pages again
  /// instead would step over every edge that they have lately lost.
  Result<> patch(std::span<const TouchedEdge> touched, Revision revision, ReadTerms read_terms);

  /// Takes a document's new page, once that is stored.
  void replace(const PageKey& key, PageCache::Page page, Revision revision);

  /// Of edges, names, entries, documents and derived documents.
  PageCache pages;
  /// By the address's key.
  Cache<std::string, NodeRef> refs;

 private:
  [[nodiscard]] std::size_t index(const PageKey& key) const {
    return key.hash() & (last_changes_.size() - 1);
  }

  std::vector<std::atomic<Revision>> last_changes_;
};

}  // namespace kith::graph
