#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "base/cache.hpp"
#include "graph/data.hpp"

namespace kith::graph {

/// Names a cached set of edges: all of a node's in one direction, or one list of a hub's.
struct AdjacencyKey {
  NodeRef node{};
  /// `Neighbour::list()`, or 0 for all.
  std::uint64_t list = 0;
  StoreNumber store{};
  Direction direction{};

  friend bool operator==(const AdjacencyKey&, const AdjacencyKey&) = default;
  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const AdjacencyKey& key) {
    return Hash::combine(std::move(hash), raw(key.node) ^ std::uint64_t{raw(key.store)} << 24,
                         key.list << 8 | static_cast<std::uint8_t>(key.direction));
  }
};

struct Adjacency {
  /// Sorted, each once.
  std::vector<Neighbour> neighbours{};
  /// It is right from this revision up to the latest.
  Revision since{};
  /// The node has too many edges to keep together: `neighbours` is empty, and its lists are cached
  /// one by one.
  bool hub = false;
};

/// The ids of consecutive refs.
struct NamePage {
  static constexpr std::uint64_t size = 128;
  std::string text{};
  std::vector<std::uint32_t> ends{};
};

/// Decoded data, shared by all of a node's partitions. Thread-safe. Nothing in it is ever stale: a
/// partition forgets an edge's lists before it stores a change to them.
class ReadCaches {
 public:
  /// Nothing changes at or before `applied` any more.
  ReadCaches(std::size_t budget_bytes, Revision applied);

  /// Keeps what was read at `at`, unless it may have changed since.
  void remember(const AdjacencyKey& key, Adjacency read, Revision at);

  /// `key` names the list that is about to change.
  void forget(AdjacencyKey key, Revision revision);

  Cache<AdjacencyKey, Adjacency> adjacency;
  /// By store and first ref.
  Cache<std::pair<StoreNumber, NodeRef>, NamePage> names;
  /// By the address's key.
  Cache<std::string, NodeRef> refs;

 private:
  std::atomic<Revision>& last_change(AdjacencyKey key);

  /// By hash, so no earlier than the true last change of any one key.
  std::vector<std::atomic<Revision>> last_changes_;
};

}  // namespace kith::graph
