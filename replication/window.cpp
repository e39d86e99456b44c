#include "replication/window.hpp"

#include <algorithm>

namespace kith::replication {
namespace {

constexpr std::size_t spans_per_write = 128;
/// A span counts as one item, and one more for each so many bytes of its keys.
constexpr std::size_t item_bytes = 32;

}  // namespace

bool Window::written_after(Item item, Revision revision) const {
  for (const Half& half : halves_) {
    const auto found = half.writes.find(item);
    if (found != half.writes.end()) return found->second > revision;
    if (revision >= recent_since_) break;
  }
  return false;
}

bool Window::written_after(Item collection, std::span<const graph::Range> ranges,
                           Revision revision) const {
  for (const Half& half : halves_) {
    const auto found = half.spans.find(collection);
    if (found == half.spans.end()) continue;
    const std::vector<Span>& spans = found->second;
    for (auto span = spans.rbegin(); span != spans.rend() && span->revision > revision; ++span) {
      const auto range = std::ranges::partition_point(
          ranges, [&](const graph::Range& each) { return !each.ends_after(span->first); });
      if (range != ranges.end() && range->first <= span->last) return true;
    }
  }
  return false;
}

void Window::note_write(Item collection, std::span<const graph::EntryChange> entries,
                        Revision revision) {
  std::vector<Span>& spans = halves_[0].spans[collection];
  const std::size_t step = (entries.size() + spans_per_write - 1) / spans_per_write;
  for (std::size_t first = 0; first < entries.size(); first += step) {
    const std::size_t last = std::min(first + step, entries.size()) - 1;
    spans.push_back({revision, entries[first].key, entries[last].key});
    halves_[0].span_weight +=
        1 + (entries[first].key.size() + entries[last].key.size()) / item_bytes;
  }
}

bool Window::extent_written_after(Item extent, Revision revision) const {
  const Slot& slot = extents_[extent % extent_slots];
  return (slot.latest == extent ? slot.revision : slot.others) > revision;
}

void Window::note_extent(Item extent, Revision revision) {
  Slot& slot = extents_[extent % extent_slots];
  slot = {extent, revision, slot.latest == extent ? slot.others : slot.revision};
}

NodeRef Window::ref_of(StoreNumber store, const graph::Address& address) const {
  const std::pair key(store, address);
  for (const Half& half : halves_) {
    if (const auto found = half.refs.find(key); found != half.refs.end()) return found->second;
  }
  return NodeRef::none;
}

void Window::note_ref(StoreNumber store, graph::Address address, NodeRef ref) {
  halves_[0].refs.emplace(std::pair(store, std::move(address)), ref);
}

void Window::close(Revision revision) {
  const Half& recent = halves_[0];
  if (recent.writes.size() + recent.refs.size() + recent.span_weight < capacity_ / 2) return;
  halves_[1] = std::exchange(halves_[0], {});
  floor_ = std::exchange(recent_since_, revision);
}

}  // namespace kith::replication
