#include "graph/edge_page.hpp"

#include <utility>

namespace kith::graph {

void EdgePage::Builder::begin(std::size_t slot) {
  for (; begun_ <= slot; ++begun_) starts_[begun_] = static_cast<std::uint16_t>(edges_.size());
}

std::size_t EdgePage::Builder::add(std::size_t slot, const Adjacent& edge) {
  begin(slot);
  if (edges_.size() > starts_[slot] && edges_.back().far == edge.far) {
    edges_.back().terms |= edge.terms;
  } else if (edge.terms != 0) {
    edges_.push_back(edge);
  }
  return edges_.size() - starts_[slot];
}

void EdgePage::Builder::make_hub(std::size_t slot) {
  begin(slot);
  edges_.resize(starts_[slot]);
  hubs_ |= std::uint64_t{1} << slot;
}

std::vector<std::uint64_t> EdgePage::Builder::finish(Revision since) {
  begin(slots - 1);
  std::vector<std::uint64_t> lists;
  for (std::uint64_t last = 0; const Adjacent& edge : edges_) {
    if (std::exchange(last, edge.far.list()) == last) continue;
    const auto place = std::ranges::lower_bound(lists, last);
    if (place == lists.end() || *place != last) lists.insert(place, last);
  }

  std::vector<std::uint64_t> words(header_words + lists.size() + edges_.size());
  words[made] = words[changed] = raw(since);
  words[marks] = lists.size() << lists_shift | hubs_;
  for (std::size_t slot = 0; slot < slots; ++slot) {
    words[starts + slot / 4] |= std::uint64_t{starts_[slot]} << (slot % 4 * 16);
  }
  auto next = std::ranges::copy(lists, words.begin() + header_words).out;
  for (auto list = lists.begin(); const Adjacent& edge : edges_) {
    if (*list != edge.far.list()) list = std::ranges::lower_bound(lists, edge.far.list());
    *next++ = pack(static_cast<std::size_t>(list - lists.begin()), edge.far.node, edge.terms);
  }
  return words;
}

std::vector<std::uint64_t> EdgePage::with(std::span<const Change> changes, Revision revision,
                                          std::size_t most_edges) const {
  Builder builder;
  std::uint64_t changed_slots = words_[marks] >> changed_shift & ((1U << slots) - 1);
  for (std::size_t slot = 0; slot < slots; ++slot) {
    std::size_t count = 0;
    const auto take_change = [&] {
      count = builder.add(slot, changes.front().edge);
      changed_slots |= std::uint64_t{1} << slot;
      changes = changes.subspan(1);
    };
    const auto pending = [&] { return !changes.empty() && changes.front().slot == slot; };
    visit(slot, [&](const Adjacent& edge) {
      while (pending() && changes.front().edge.far < edge.far) take_change();
      if (pending() && changes.front().edge.far == edge.far) return take_change();
      count = builder.add(slot, edge);
    });
    while (pending()) take_change();
    if (is_hub(slot) || count > most_edges) builder.make_hub(slot);
  }
  std::vector<std::uint64_t> words = builder.finish(Revision{words_[made]});
  words[changed] = raw(revision);
  words[marks] |= changed_slots << changed_shift;
  return words;
}

}  // namespace kith::graph
