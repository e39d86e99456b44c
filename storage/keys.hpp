#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/ids.hpp"

/// The key layout. Numbers are big-endian, so keys sort by their parts:
///
///     partition(1) store(4) 'a' type(2) id                          -> counter
///     partition(1) store(4) 'n' type(2) counter(5)                  -> id
///     partition(1) store(4) 'd' type(2) counter(5)                  -> document
///     partition(1) store(4) 'o' type(2) counter(5) neighbour claim  -> payload, at the source
///     partition(1) store(4) 'i' type(2) counter(5) neighbour claim  -> payload, at the target
///     partition(1) store(4) 'e' type(2) counter(5) page(5)          -> page of a node's entries
///     partition(1) store(4) 'v' type(2) counter(5) view(2)          -> derived document
///     partition(1) store(4) 'f' view(2) lane(1) revision(8) ref(8)  -> nothing
///     partition(1) store(4) 'j' revision(8)                         -> lateness, changes
///     partition(1) store(4) 'c' revision(8) place(4)                -> part of the change log
///     255 section(1) store(4) name 0                                -> catalog entry
///
/// A neighbour is label(2) type(2) relation(2) partition(1) counter(5), so that what one edge of a
/// model asks for is one run of keys. Each claim is a key: adding one reads and rewrites no other.
namespace kith::storage {

enum class Direction : char { out = 'o', in = 'i' };

/// The far end of an edge. Its order is that of the keys.
struct Neighbour {
  Symbol label{};
  /// The target's relation, whichever end is far.
  Symbol relation{};
  NodeRef node{};

  /// The same for neighbours of one label, type and relation, and never 0.
  [[nodiscard]] constexpr std::uint64_t list() const {
    return std::uint64_t{raw(label)} << 32 | std::uint64_t{raw(type_of(node))} << 16 |
           raw(relation);
  }

  friend bool operator==(const Neighbour&, const Neighbour&) = default;
  friend constexpr auto operator<=>(const Neighbour& a, const Neighbour& b) {
    return std::pair(a.list(), a.node) <=> std::pair(b.list(), b.node);
  }
};

/// A claim, as seen from one end of its edge.
struct EdgeKey {
  Neighbour far;
  /// The document that claims the edge; none for the API.
  NodeRef claimant{};
};

/// A view has two feeds, so that the many documents of one change hold up no others.
enum class Lane : char { prompt = 'p', bulk = 'b' };

struct FeedKey {
  Revision revision{};
  NodeRef node{};

  friend auto operator<=>(const FeedKey&, const FeedKey&) = default;
};

/// A place in a store's change log, whose order is that of the writes.
struct ChangeKey {
  /// Comes after every change of its revision.
  static constexpr std::uint32_t end = UINT32_MAX;

  Revision revision{};
  std::uint32_t place = 0;

  friend auto operator<=>(const ChangeKey&, const ChangeKey&) = default;
};

/// Makes the keys of one store, and prefixes of them.
class Keys {
 public:
  /// What all keys of one kind in one partition and store start with.
  static constexpr std::size_t kind_key_bytes = 6;
  /// What all keys of one kind for one node start with.
  static constexpr std::size_t node_key_bytes = 13;

  explicit Keys(StoreNumber store) : store_(store) {}

  [[nodiscard]] std::string address(PartitionId partition, Symbol type, std::string_view id) const;
  [[nodiscard]] std::string name(NodeRef node) const { return node_key('n', node); }
  /// Those of the node's type and partition.
  [[nodiscard]] std::string names(NodeRef node) const;
  [[nodiscard]] std::string document(NodeRef node) const { return node_key('d', node); }
  /// Those of the node's type and partition.
  [[nodiscard]] std::string documents(NodeRef node) const;

  /// The edges of a partition's nodes: of all, or of those of one type.
  [[nodiscard]] std::string edges(PartitionId partition, Direction direction, Symbol type) const;
  /// The node that such a key belongs to.
  [[nodiscard]] static NodeRef parse_node(std::string_view key);

  /// A node's edges: all, those of a label, those of a list, and the claims of one.
  [[nodiscard]] std::string edges(NodeRef node, Direction direction) const;
  [[nodiscard]] std::string edges(NodeRef node, Direction direction, Symbol label) const;
  [[nodiscard]] std::string list(NodeRef node, Direction direction, std::uint64_t list) const;
  [[nodiscard]] std::string edge(NodeRef node, Direction direction, Neighbour far) const;
  [[nodiscard]] std::string claim(NodeRef node, Direction direction, EdgeKey claim) const;
  [[nodiscard]] static EdgeKey parse_claim(NodeRef node, std::string_view key);

  [[nodiscard]] std::string entry_page(NodeRef node, std::uint64_t page) const;

  [[nodiscard]] std::string derived(Symbol view, NodeRef node) const;
  [[nodiscard]] std::string feed(PartitionId partition, Symbol view, Lane lane) const;
  [[nodiscard]] std::string feed(PartitionId partition, Symbol view, Lane lane,
                                 FeedKey entry) const;
  [[nodiscard]] static FeedKey parse_feed(std::string_view key);

  [[nodiscard]] std::string journal(PartitionId partition) const { return start(partition, 'j'); }
  [[nodiscard]] std::string journal(PartitionId partition, Revision revision) const;
  /// Nothing if it is another kind of key.
  [[nodiscard]] static std::optional<Revision> parse_journal(std::string_view key);

  [[nodiscard]] std::string changes(PartitionId partition) const { return start(partition, 'c'); }
  [[nodiscard]] std::string changes(PartitionId partition, ChangeKey last) const;
  [[nodiscard]] static ChangeKey parse_changes(std::string_view key);

  /// A section's entries for all stores, and for this one. `name` holds no zero byte.
  [[nodiscard]] static std::string catalog_section(char section);
  [[nodiscard]] std::string catalog(char section) const;
  [[nodiscard]] std::string catalog(char section, std::string_view name) const;
  [[nodiscard]] static std::pair<StoreNumber, std::string_view> parse_catalog(std::string_view key);

 private:
  [[nodiscard]] std::string start(PartitionId partition, char kind) const;
  [[nodiscard]] std::string node_key(char kind, NodeRef node) const;

  StoreNumber store_;
};

}  // namespace kith::storage
