#pragma once

#include <optional>
#include <string>
#include <vector>

#include "graph/catalog.hpp"
#include "graph/data.hpp"

namespace kith::graph {

/// A ref that is new, and the id that it stands for.
struct Name {
  NodeRef node{};
  std::string id;
};

struct ClaimChange {
  Claim claim;
  /// Absent when the claim is withdrawn.
  std::optional<std::string> payload{};
};

struct DocumentChange {
  NodeRef node{};
  Document document{};
  /// Nothing that a view can see has changed, so the journal leaves it out.
  bool quiet = false;
};

struct EntryChange {
  std::string key;
  /// Absent when the entry is removed.
  std::optional<std::string> value{};
};

struct CollectionChange {
  NodeRef node{};
  /// At least one, in the order of their keys, and each key once.
  std::vector<EntryChange> entries{};
};

struct DerivedChange {
  Symbol view{};
  NodeRef node{};
  Derived derived{};
};

struct CatalogChange {
  CatalogKey key;
  std::optional<std::string> value{};
};

/// Changes to one store. Of several to one thing, the last counts.
struct Changes {
  StoreNumber store{};
  std::vector<Name> names{};
  std::vector<ClaimChange> claims{};
  std::vector<DocumentChange> documents{};
  std::vector<CollectionChange> collections{};
  std::vector<DerivedChange> derived{};
  std::vector<CatalogChange> catalog{};
  /// Set by the sequencer. Within a store it never goes back.
  Instant time{};
  /// They come from a source that is far behind, so views may put them off.
  bool late = false;

  [[nodiscard]] bool changes_graph() const {
    return !claims.empty() || !documents.empty() || !collections.empty();
  }
  [[nodiscard]] bool empty() const {
    return !changes_graph() && derived.empty() && catalog.empty();
  }

  /// About the size of the encoded form.
  [[nodiscard]] std::size_t size_bytes() const;
};

/// A part of the graph that is read by going through it, so that anything new in it is a change.
struct Extent {
  enum class Kind : std::uint8_t {
    edges_out,  ///< Of `node`.
    edges_in,   ///< Of `node`.
    documents,  ///< Of the type of `node`.
    edges,
    everything,
  };

  Kind kind = Kind::everything;
  NodeRef node{};

  [[nodiscard]] static Extent edges_of(NodeRef node, Direction direction) {
    return {direction == Direction::out ? Kind::edges_out : Kind::edges_in, node};
  }
  [[nodiscard]] static Extent documents_of(Symbol type) {
    return {Kind::documents, make_ref(type, {}, 0)};
  }
};

struct CollectionRead {
  NodeRef node{};
  /// In order, and apart.
  std::vector<Range> ranges{};
};

/// What a writer relied on, whether it found it present or absent.
struct Reads {
  std::vector<Edge> edges{};
  std::vector<NodeRef> documents{};
  std::vector<CatalogKey> catalog{};
  std::vector<CollectionRead> collections{};
  std::vector<Extent> extents{};
};

/// Changes that are made only if nothing in `reads` has changed since `read_at`. Any of its refs
/// may be provisional.
struct Write {
  Revision read_at{};
  Reads reads{};
  Changes changes{};
};

void encode(std::string& out, const Changes& changes);
void decode(ByteReader& in, Changes& changes);

}  // namespace kith::graph
