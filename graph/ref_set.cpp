#include "graph/ref_set.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace kith::graph {

RefSet::Slot& RefSet::add_block(NodeRef ref) {
  if (2 * ++blocks_ > slots_.size()) {
    constexpr std::size_t least_slots = 16;
    const std::size_t size = std::max(least_slots, 4 * slots_.size());
    shift_ = static_cast<unsigned>(std::countl_zero(size - 1));
    for (Slot& slot : std::exchange(slots_, std::vector<Slot>(size))) {
      if (slot.block) slots_[place_of(NodeRef{slot.number << block_shift})] = std::move(slot);
    }
  }
  return slots_[place_of(ref)] = {raw(ref) >> block_shift, 0,
                                  std::make_unique_for_overwrite<Block>()};
}

void RefSet::erase(NodeRef ref) {
  if (!contains(ref)) return;
  (*slots_[place_of(ref)].block)[word_index(ref)] &= ~bit(ref);
  if (--size_ == 0) *this = {};
}

std::vector<NodeRef> RefSet::sorted() const {
  std::vector<std::pair<std::uint64_t, const Slot*>> used;
  used.reserve(blocks_);
  for (const Slot& slot : slots_) {
    if (slot.block) used.emplace_back(slot.number, &slot);
  }
  std::ranges::sort(used, {}, [](const auto& each) { return each.first; });
  std::vector<NodeRef> refs(size_);
  auto next = refs.begin();
  for (const auto& [number, slot] : used) {
    for (std::uint64_t valid = slot->valid; valid != 0; valid &= valid - 1) {
      const auto index = static_cast<std::uint64_t>(std::countr_zero(valid));
      for (std::uint64_t word = (*slot->block)[index]; word != 0; word &= word - 1) {
        *next++ = NodeRef{number << block_shift | index << 6 |
                          static_cast<std::uint64_t>(std::countr_zero(word))};
      }
    }
  }
  return refs;
}

}  // namespace kith::graph
