#pragma once

#include <map>
#include <memory>
#include <set>

#include "graph/changes.hpp"
#include "graph/snapshot.hpp"

namespace kith::graph {

/// Builds a write: an overlay on a snapshot, and a note of what was read on the way. One that is
/// never committed is a private variant of the graph. For one task at a time.
class Transaction {
 public:
  /// If `base` has an overlay, that is not written any more.
  explicit Transaction(const Snapshot& base);

  Transaction(Transaction&&) = default;
  Transaction& operator=(Transaction&&) = default;

  /// A private variant that starts as this one is now, in about constant time. What is read from it
  /// cannot be noted, so this one comes to rely on everything.
  [[nodiscard]] Transaction fork();
  /// Makes this a private variant, which keeps no note of its reads.
  void stop_noting() { noting_ = false; }
  [[nodiscard]] bool notes() const { return noting_; }

  /// A state to go back to. Reads, symbols and provisional refs outlast an `undo`.
  using Mark = std::shared_ptr<Overlay>;
  [[nodiscard]] Mark mark();
  void keep(Mark mark);
  void undo(Mark mark);

  [[nodiscard]] const Overlay& overlay() const { return *overlay_; }

  /// The graph with this transaction's changes. What is read through it is not noted.
  [[nodiscard]] const Snapshot& view() const { return view_; }

  /// A ref for each address, provisional where it has none yet.
  Task<Answers<RefQuery>> refs(const std::vector<RefQuery>& addresses);

  /// A provisional ref, also for an address that got a real one after the snapshot.
  NodeRef name(const Address& address);

  /// The text's symbol. If it has none, the write relies on there being no new symbols.
  Symbol find(std::string_view text);
  void rely_on_symbols();
  /// Gives the texts symbols, as a part of this write. References to `view().symbols()` end.
  Result<> intern(const std::set<std::string>& texts);

  /// The write fails as a conflict if what these read has changed by then.
  Task<Answers<ClaimsQuery>> claims(const std::vector<Edge>& edges);
  Task<Answers<DocumentQuery>> documents(const std::vector<NodeRef>& nodes,
                                         std::size_t most_bytes = SIZE_MAX);
  Result<std::optional<std::string>> catalog(const CatalogKey& key);
  Task<Answers<EntriesQuery>> entries(const std::vector<EntriesQuery>& queries,
                                      std::size_t most_bytes = SIZE_MAX);
  void rely_on(CatalogKey key);
  void rely_on(Extent extent);
  void rely_on(NodeRef node, Range entries);

  /// An absent payload or value removes. The catalog and derived documents do not show in `view`.
  void put(const Claim& claim, std::optional<std::string> payload);
  void put(NodeRef node, Document document) { put(DocumentChange{node, std::move(document)}); }
  void put(DocumentChange change);
  void put(NodeRef node, EntryChange change);
  void put(CatalogKey key, std::optional<std::string> value);
  void put(DerivedChange change) { write_.changes.derived.push_back(std::move(change)); }

  void mark_late() { write_.changes.late = true; }

  Write finish() &&;

 private:
  void lay(std::shared_ptr<Overlay> overlay);
  void settle();

  std::shared_ptr<Overlay> overlay_;
  Snapshot view_;
  Write write_;
  std::map<NodeRef, std::vector<Range>> ranges_;
  bool noting_ = true;
  /// The first symbol that the snapshot lacks, until the write relies on that.
  std::optional<Symbol> next_symbol_;
};

}  // namespace kith::graph
