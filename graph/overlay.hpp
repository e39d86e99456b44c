#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>
#include <memory>

#include "graph/changes.hpp"
#include "graph/queries.hpp"

namespace kith::graph {

/// Changes on top of a snapshot, which reads see as if they were stored. It holds a request's
/// contextual tuples, what a transaction has done so far, or a whole graph that lives in memory.
/// Not thread-safe while it is written.
///
/// An overlay can lie on another, which is not written while it is shared. So a copy, or a point
/// to go back to, costs one new layer.
class Overlay {
 public:
  enum class Claims : std::uint8_t { added, withdrawn, all };

  /// `on_nothing` says that the snapshot is empty, so that a removed entry need not be remembered.
  explicit Overlay(bool on_nothing = false) : on_nothing_(on_nothing) {}
  explicit Overlay(std::shared_ptr<Overlay> below);

  /// The same changes in fewer layers. It joins a layer to the one below if nothing else holds
  /// that, or else to a copy if that is at most twice as large; so few remain.
  [[nodiscard]] static std::shared_ptr<Overlay> settled(std::shared_ptr<Overlay> top);

  /// A provisional ref for an address that the snapshot lacks; the same one each time.
  NodeRef name(const Address& address, PartitionId partition);
  /// The provisional refs, by their index.
  [[nodiscard]] std::size_t name_count() const { return names_below_ + changes_.names.size(); }
  [[nodiscard]] const Name& name_at(std::size_t index) const;

  /// An absent payload withdraws the claim.
  void put(const Claim& claim, std::optional<std::string> payload);
  void put(DocumentChange change);
  void put(NodeRef node, EntryChange change);

  /// How many changes it holds, with those that later ones have replaced.
  [[nodiscard]] std::size_t size() const { return own_size() + (below_ ? below_->size() : 0); }

  /// Whether any edge of the node is changed; and any of its entries in a range.
  [[nodiscard]] bool touches(NodeRef node) const;
  [[nodiscard]] bool touches(NodeRef node, const Range& range) const;
  [[nodiscard]] std::vector<Neighbour> neighbours(NodeRef node, Direction direction,
                                                  Claims which) const;
  /// Each once, in the order in which they were first changed.
  [[nodiscard]] std::vector<NodeRef> changed_documents() const;
  /// With whether each has a value now. The views last until the next change.
  [[nodiscard]] std::map<std::string_view, bool> changed_keys(NodeRef node,
                                                              const Range& range) const;

  /// Each turns the snapshot's answer into this overlay's.
  void adjust(const RefQuery& query, NodeRef& answer) const;
  void adjust(const NameQuery& query, std::string& answer) const;
  void adjust(const ClaimsQuery& query, ClaimsQuery::Answer& answer) const;
  void adjust(const DocumentQuery& query, Document& answer) const;
  /// The same for a batch of entries, which can become empty without being the last. Gives the
  /// key up to which it is whole, or nothing if it is so to the end of the range.
  std::optional<std::string> merge(const EntriesQuery& query, std::vector<Entry>& entries,
                                   std::optional<std::string> whole_to) const;

  /// In the order in which they were made. The overlay is spent.
  Changes take() &&;

 private:
  using Indexes = absl::InlinedVector<std::uint32_t, 4>;
  using Entries = std::map<std::string, std::optional<std::string>>;

  /// The changes to a node's claims in this layer, oldest first.
  [[nodiscard]] const Indexes& claims_at(NodeRef node) const;
  [[nodiscard]] std::size_t own_size() const;
  /// Makes the changes of the layer that lies on this one.
  void absorb(Overlay above);

  std::shared_ptr<Overlay> below_;
  std::size_t names_below_ = 0;
  bool on_nothing_ = false;
  Changes changes_;
  absl::flat_hash_map<Address, NodeRef> refs_;
  absl::flat_hash_map<NodeRef, Indexes> claims_at_;
  absl::flat_hash_map<NodeRef, std::size_t> documents_;
  absl::flat_hash_map<NodeRef, Entries> entries_;
  std::size_t entry_count_ = 0;
};

}  // namespace kith::graph
