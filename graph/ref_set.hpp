#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "base/ids.hpp"

namespace kith::graph {

/// A set of refs, as a sparse bitmap. Refs are dense, so a large set takes a few bits for each, and
/// the time of every operation follows the set and not the store.
class RefSet {
 public:
  /// False if it was there already.
  bool insert(NodeRef ref) {
    Slot* slot = slots_.empty() ? nullptr : &slots_[place_of(ref)];
    if (slot == nullptr || !slot->block) slot = &add_block(ref);
    const std::size_t index = word_index(ref);
    std::uint64_t& word = (*slot->block)[index];
    if ((slot->valid >> index & 1U) == 0) word = 0;
    slot->valid |= std::uint64_t{1} << index;
    const bool added = (word & bit(ref)) == 0;
    word |= bit(ref);
    size_ += added ? 1 : 0;
    return added;
  }

  [[nodiscard]] bool contains(NodeRef ref) const {
    if (size_ == 0) return false;
    const Slot& slot = slots_[place_of(ref)];
    const std::size_t index = word_index(ref);
    return (slot.valid >> index & 1U) != 0 && ((*slot.block)[index] & bit(ref)) != 0;
  }

  /// Memory goes back when the set is empty.
  void erase(NodeRef ref);

  /// In order.
  [[nodiscard]] std::vector<NodeRef> sorted() const;

 private:
  using Block = std::array<std::uint64_t, 64>;
  static constexpr std::size_t block_shift = 12;

  struct Slot {
    /// The refs' bits above `block_shift`.
    std::uint64_t number = 0;
    /// A bit for each word of the block that has been set, so that a new block needs no clearing.
    std::uint64_t valid = 0;
    std::unique_ptr<Block> block;
  };

  static std::uint64_t bit(NodeRef ref) { return std::uint64_t{1} << (raw(ref) & 63); }
  static std::size_t word_index(NodeRef ref) { return raw(ref) >> 6 & 63; }

  /// Of the ref's block, or of the free slot where it belongs.
  [[nodiscard]] std::size_t place_of(NodeRef ref) const {
    const std::uint64_t number = raw(ref) >> block_shift;
    std::size_t place = number * 0x9e37'79b9'7f4a'7c15 >> shift_;
    while (slots_[place].block && slots_[place].number != number) {
      place = (place + 1) & (slots_.size() - 1);
    }
    return place;
  }

  Slot& add_block(NodeRef ref);

  /// A hash table, at most half full, with 2^(64 - shift_) slots.
  std::vector<Slot> slots_;
  unsigned shift_ = 0;
  std::size_t blocks_ = 0;
  std::size_t size_ = 0;
};

}  // namespace kith::graph
