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
  std::vector<DerivedChange> derived{};
  std::vector<CatalogChange> catalog{};
  /// Set by the sequencer. Within a store it never goes back.
  Instant time{};
  /// They come from a source that is far behind, so views may put them off.
  bool late = false;

  [[nodiscard]] bool empty() const {
    return claims.empty() && documents.empty() && derived.empty() && catalog.empty();
  }

  /// About the size of the encoded form.
  [[nodiscard]] std::size_t size_bytes() const;
};

/// What a writer relied on, whether it found it present or absent.
struct Reads {
  std::vector<Edge> edges{};
  std::vector<NodeRef> documents{};
  std::vector<CatalogKey> catalog{};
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
