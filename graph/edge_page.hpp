#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "graph/data.hpp"

namespace kith::graph {

/// A neighbour, and the bits of its claims' `Terms`. An edge without terms is gone.
struct Adjacent {
  Neighbour far;
  std::uint8_t terms = 0;
};

/// The edges of consecutive nodes in one direction, or one list of a hub's, in a word each. It is a
/// view of words that `Builder` made. Private to this folder.
///
/// The words are: a header; the page's lists, as `Neighbour::list()`, in order; and each slot's
/// edges in order, as the list's index (13 bits), the far partition and counter (48) and terms (3).
class EdgePage {
 public:
  static constexpr std::size_t slots = 16;
  /// A node with more edges than this in one direction is a hub, and its slot stays empty.
  static constexpr std::size_t hub_edges = 256;
  /// Where a hub's list stands, since only the last slot can be of any length.
  static constexpr std::size_t list_slot = slots - 1;

  struct Change {
    std::size_t slot = 0;
    Adjacent edge;
  };

  class Builder {
   public:
    /// Slots, and the edges of each, come in order. An edge that comes again gains terms. Returns
    /// how many the slot has.
    std::size_t add(std::size_t slot, const Adjacent& edge);
    /// Drops the edges of the latest slot.
    void make_hub(std::size_t slot);
    /// The page is right from `since` on.
    [[nodiscard]] std::vector<std::uint64_t> finish(Revision since);

   private:
    void begin(std::size_t slot);

    std::vector<Adjacent> edges_;
    std::array<std::uint16_t, slots> starts_{};
    std::size_t begun_ = 1;
    std::uint64_t hubs_ = 0;
  };

  explicit EdgePage(std::span<const std::uint64_t> words) : words_(words) {}

  [[nodiscard]] bool is_hub(std::size_t slot) const { return (words_[marks] >> slot & 1U) != 0; }

  /// Whether the slot is as it was at that revision.
  [[nodiscard]] bool shows(std::size_t slot, Revision at) const {
    return raw(at) >= words_[(words_[marks] >> (changed_shift + slot) & 1U) != 0 ? changed : made];
  }

  [[nodiscard]] std::size_t size(std::size_t slot) const { return edges(slot).size(); }

  /// For prefetching: a word among the lists, and the start of a slot's edges.
  static constexpr std::size_t early_word = 9;
  [[nodiscard]] const void* start(std::size_t slot) const { return edges(slot).data(); }

  /// Calls `visit(Adjacent)` for the slot's edges, in order.
  void visit(std::size_t slot, const auto& visit) const {
    const auto all = lists();
    for (const std::uint64_t edge : edges(slot)) {
      const std::uint64_t list = all[edge >> index_shift];
      visit(
          Adjacent{{static_cast<Symbol>(list >> 32), static_cast<Symbol>(list), far_of(list, edge)},
                   static_cast<std::uint8_t>(edge & terms_mask)});
    }
  }

  /// Appends the far ends in one of the slot's lists that have these terms: all, or `only` that
  /// one.
  void select(std::size_t slot, std::uint64_t list, NodeRef only, Terms terms, auto& ends) const {
    const auto all = lists();
    const auto known = std::ranges::lower_bound(all, list);
    if (known == all.end() || *known != list) return;
    const bool whole = only == NodeRef::none;
    const std::uint64_t low = pack(static_cast<std::size_t>(known - all.begin()), only, 0);
    const std::uint64_t high = low + (std::uint64_t{1} << (whole ? index_shift : node_shift));
    const auto own = edges(slot);
    const auto first = std::ranges::lower_bound(own, low);
    if (first == own.end() || *first >= high) return;
    const auto end = std::lower_bound(first + 1, own.end(), high);
    if (terms == Terms::plain) ends.reserve(ends.size() + static_cast<std::size_t>(end - first));
    for (const std::uint64_t edge : std::span(first, end)) {
      if ((edge & raw(terms)) != 0) ends.push_back(far_of(list, edge));
    }
  }

  /// The page after a revision's changes, which are in order and name each edge once. A slot that
  /// then has more than `most_edges` is a hub.
  [[nodiscard]] std::vector<std::uint64_t> with(std::span<const Change> changes, Revision revision,
                                                std::size_t most_edges) const;

 private:
  /// The header's words. `marks` has a bit for each hub, a bit for each slot that has changed since
  /// the page was made, and the number of lists. The slots' starts take 16 bits each.
  enum Header : std::uint8_t { made, changed, marks, starts, header_words = starts + slots / 4 };
  static constexpr std::size_t changed_shift = 16;
  static constexpr std::size_t lists_shift = 32;

  static constexpr std::size_t node_shift = 3;
  static constexpr std::size_t index_shift = 51;
  static constexpr std::uint64_t terms_mask = (1U << node_shift) - 1;
  static constexpr std::uint64_t node_mask = (std::uint64_t{1} << 48) - 1;

  static std::uint64_t pack(std::size_t index, NodeRef far, std::uint8_t terms) {
    return index << index_shift | (raw(far) & node_mask) << node_shift | terms;
  }

  static NodeRef far_of(std::uint64_t list, std::uint64_t edge) {
    return NodeRef{list >> 16 << 48 | (edge >> node_shift & node_mask)};
  }

  [[nodiscard]] std::span<const std::uint64_t> lists() const {
    return words_.subspan(header_words, words_[marks] >> lists_shift);
  }

  [[nodiscard]] std::span<const std::uint64_t> edges(std::size_t slot) const {
    const auto start_of = [&](std::size_t of) {
      return words_[starts + of / 4] >> (of % 4 * 16) & 0xffff;
    };
    const auto all = words_.subspan(header_words + lists().size());
    return (slot + 1 == slots ? all : all.first(start_of(slot + 1))).subspan(start_of(slot));
  }

  std::span<const std::uint64_t> words_;
};

}  // namespace kith::graph
