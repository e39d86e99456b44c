#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <span>

#include "graph/changes.hpp"

namespace kith::replication {

/// What the latest revisions wrote, and which refs they gave. It forgets in halves, and always
/// knows everything after `floor()`.
class Window {
 public:
  /// A hash of something that can be written. A collision costs only a needless conflict.
  using Item = std::size_t;

  Window(Revision start, std::size_t capacity)
      : capacity_(capacity), floor_(start), recent_since_(start), extents_(extent_slots) {}

  [[nodiscard]] Revision floor() const { return floor_; }

  [[nodiscard]] bool written_after(Item item, Revision revision) const;
  void note_write(Item item, Revision revision) { halves_[0].writes[item] = revision; }

  /// Every write is in several extents, so they share the slots of a table that does not grow.
  [[nodiscard]] bool extent_written_after(Item extent, Revision revision) const;
  void note_extent(Item extent, Revision revision);

  /// The ranges are in order and apart. Of a write of very many entries, the keys between some
  /// count as written too.
  [[nodiscard]] bool written_after(Item collection, std::span<const graph::Range> ranges,
                                   Revision revision) const;
  void note_write(Item collection, std::span<const graph::EntryChange> entries, Revision revision);

  /// None unless the address got its ref lately.
  [[nodiscard]] NodeRef ref_of(StoreNumber store, const graph::Address& address) const;
  void note_ref(StoreNumber store, graph::Address address, NodeRef ref);

  /// Called when `revision` will get no more writes.
  void close(Revision revision);

 private:
  static constexpr std::size_t extent_slots = std::size_t{1} << 17;

  struct Slot {
    Item latest = 0;
    Revision revision{};
    /// The last write to any other extent of this slot.
    Revision others{};
  };

  /// The keys from `first` to `last`, with both.
  struct Span {
    Revision revision{};
    std::string first;
    std::string last;
  };

  struct Half {
    /// Oldest first.
    absl::flat_hash_map<Item, std::vector<Span>> spans;
    std::size_t span_weight = 0;
    absl::flat_hash_map<Item, Revision> writes;
    absl::flat_hash_map<std::pair<StoreNumber, graph::Address>, NodeRef> refs;
  };

  std::size_t capacity_;
  Revision floor_;
  Revision recent_since_;
  std::vector<Slot> extents_;
  /// The recent one first.
  std::array<Half, 2> halves_;
};

}  // namespace kith::replication
