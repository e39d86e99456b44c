#pragma once

#include <memory>

#include "graph/changes.hpp"
#include "graph/snapshot.hpp"

namespace kith::graph {

/// Builds a write: an overlay on a snapshot, and a note of what was read on the way. One that is
/// never committed is a private variant of the graph. For one task at a time.
class Transaction {
 public:
  explicit Transaction(const Snapshot& base);

  /// The graph with this transaction's changes. What is read through it is not noted.
  [[nodiscard]] const Snapshot& view() const { return view_; }

  /// A ref for each address, provisional where it has none yet.
  Task<Answers<RefQuery>> refs(const std::vector<RefQuery>& addresses);

  /// The write fails as a conflict if what these read has changed by then.
  Task<Answers<ClaimsQuery>> claims(const std::vector<Edge>& edges);
  Task<Answers<DocumentQuery>> documents(const std::vector<NodeRef>& nodes,
                                         std::size_t most_bytes = SIZE_MAX);
  Result<std::optional<std::string>> catalog(const CatalogKey& key);
  void rely_on(CatalogKey key) { write_.reads.catalog.push_back(std::move(key)); }

  /// An absent payload or value removes. The catalog and derived documents do not show in `view`.
  void put(const Claim& claim, std::optional<std::string> payload);
  void put(NodeRef node, Document document) { put(DocumentChange{node, std::move(document)}); }
  void put(DocumentChange change);
  void put(CatalogKey key, std::optional<std::string> value);
  void put(DerivedChange change) { write_.changes.derived.push_back(std::move(change)); }

  void mark_late() { write_.changes.late = true; }

  Write finish() &&;

 private:
  std::shared_ptr<Overlay> overlay_;
  Snapshot view_;
  Write write_;
};

}  // namespace kith::graph
