#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>

#include "graph/data.hpp"

namespace kith::replication {

/// What the latest revisions wrote, and which refs they gave. It forgets in halves, and always
/// knows everything after `floor()`.
class Window {
 public:
  /// A hash of something that can be written. A collision costs only a needless conflict.
  using Item = std::size_t;

  Window(Revision start, std::size_t capacity)
      : capacity_(capacity), floor_(start), recent_since_(start) {}

  [[nodiscard]] Revision floor() const { return floor_; }

  [[nodiscard]] bool written_after(Item item, Revision revision) const;
  void note_write(Item item, Revision revision) { halves_[0].writes[item] = revision; }

  /// None unless the address got its ref lately.
  [[nodiscard]] NodeRef ref_of(StoreNumber store, const graph::Address& address) const;
  void note_ref(StoreNumber store, graph::Address address, NodeRef ref);

  /// Called when `revision` will get no more writes.
  void close(Revision revision);

 private:
  struct Half {
    absl::flat_hash_map<Item, Revision> writes;
    absl::flat_hash_map<std::pair<StoreNumber, graph::Address>, NodeRef> refs;
  };

  std::size_t capacity_;
  Revision floor_;
  Revision recent_since_;
  /// The recent one first.
  std::array<Half, 2> halves_;
};

}  // namespace kith::replication
