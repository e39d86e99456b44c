#pragma once

#include <atomic>
#include <span>
#include <string>
#include <vector>

#include "base/cache.hpp"
#include "base/result.hpp"
#include "graph/edge_page.hpp"
#include "graph/page_cache.hpp"

namespace kith::graph {

/// Where some edges are cached.
struct EdgePlace {
  PageKey key;
  std::size_t slot = 0;

  /// All of a node's in one direction.
  static EdgePlace of(StoreNumber store, NodeRef node, Direction direction) {
    const std::uint64_t counter = counter_of(node);
    return {{NodeRef{raw(node) - counter + counter / EdgePage::slots}, kind(direction, 0), store},
            counter % EdgePage::slots};
  }

  /// One list of a hub's.
  static EdgePlace of(StoreNumber store, NodeRef node, Direction direction, std::uint64_t list) {
    return {{node, kind(direction, list), store}, EdgePage::list_slot};
  }

 private:
  static std::uint64_t kind(Direction direction, std::uint64_t list) {
    return list << 8 | static_cast<std::uint8_t>(direction);
  }
};

/// An edge whose claims a revision has changed, seen from the end at which it goes in `direction`.
struct TouchedEdge {
  Edge edge;
  StoreNumber store{};
  Direction direction{};
  /// What they are after this change, if that is known without a read.
  std::optional<std::uint8_t> terms{};
};

/// Decoded data, shared by all of a node's partitions. Thread-safe. Nothing in it is ever stale: a
/// partition brings an edge's pages up to date before the revision that changes it is published.
class ReadCaches {
 public:
  using ReadTerms = absl::FunctionRef<Result<std::uint8_t>(const TouchedEdge&)>;

  /// Nothing changes at or before `applied` any more.
  ReadCaches(std::size_t budget_bytes, Revision applied);

  /// For when data has changed other than by a record. Refs stay true.
  void clear(Revision applied);

  /// No earlier than the last change to a page's edges. One that is read before that is not kept.
  [[nodiscard]] Revision last_change(const PageKey& key) const { return last_changes_[index(key)]; }

  /// Keeps a page of edges that was read at `at`, unless it may have changed since.
  void remember(const PageKey& key, PageCache::Page page, Revision at);

  /// Takes one partition's changes, in their order, once they are stored. Reading the pages again
  /// instead would step over every edge that they have lately lost.
  Result<> patch(std::span<const TouchedEdge> touched, Revision revision, ReadTerms read_terms);

  /// Of edges and of names.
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
