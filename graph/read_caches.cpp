#include "graph/read_caches.hpp"

#include <algorithm>

#include "base/raise.hpp"

namespace kith::graph {
namespace {

/// A longer list is dropped when it changes: copying it would hold up the write.
constexpr std::size_t patched_edges = 16384;

std::array<PagePlace, 2> places_of(const TouchedEdge& touched) {
  const auto& [edge, store, direction, terms] = touched;
  return {places::edges(store, edge.near(direction), direction),
          places::list(store, edge.near(direction), direction, edge.far(direction).list())};
}

/// A change to a page that is cached.
struct Patch {
  PagePlace place;
  Neighbour far;
  const TouchedEdge* touched;
  PageCache::Page page;
  bool of_list;

  [[nodiscard]] auto order() const { return std::tie(place.key, place.slot, far); }
};

/// The patches are one page's, in order.
Result<std::vector<EdgePage::Change>> changes_of(std::span<const Patch> patches,
                                                 ReadCaches::ReadTerms read_terms) {
  std::vector<EdgePage::Change> changes;
  changes.reserve(patches.size());
  for (std::size_t i = 0; i < patches.size(); ++i) {
    const Patch& patch = patches[i];
    if (i + 1 < patches.size() && patches[i + 1].order() == patch.order()) continue;
    const std::optional<std::uint8_t> known = patch.touched->terms;
    KITH_ASSIGN(const std::uint8_t terms, known ? *known : read_terms(*patch.touched));
    changes.push_back({patch.place.slot, {patch.far, terms}});
  }
  return changes;
}

}  // namespace

ReadCaches::ReadCaches(std::size_t budget_bytes, Revision applied)
    : pages(budget_bytes / 6 * 5), refs(budget_bytes / 6), last_changes_(std::size_t{1} << 16) {
  for (auto& revision : last_changes_) revision.store(applied, std::memory_order_relaxed);
}

void ReadCaches::clear(Revision applied) {
  for (auto& revision : last_changes_) raise_to(revision, applied);
  pages.clear();
}

void ReadCaches::remember(const PageKey& key, PageCache::Page page, Revision at) {
  pages.put_if(key, page, [&] { return last_change(key) <= at; });
}

void ReadCaches::replace(const PageKey& key, PageCache::Page page, Revision revision) {
  raise_to(last_changes_[index(key)], revision);
  pages.put(key, page);
}

Result<> ReadCaches::patch(std::span<const TouchedEdge> touched, Revision revision,
                           ReadTerms read_terms) {
  if (touched.empty()) return {};
  for (const TouchedEdge& each : touched) {
    for (const PagePlace& place : places_of(each)) {
      raise_to(last_changes_[index(place.key)], revision);
    }
  }
  // A page that is being remembered is either turned away now, or found below.
  pages.settle();

  const PageCache::Reader reader(pages);
  std::vector<Patch> patches;
  for (const TouchedEdge& each : touched) {
    for (bool of_list = false; const PagePlace& place : places_of(each)) {
      const PageCache::Page page = reader.find(place.key);
      if (!page.empty() && EdgePage(page).size(place.slot) > patched_edges) {
        pages.erase(place.key);
      } else if (!page.empty() && !EdgePage(page).is_hub(place.slot)) {
        patches.push_back({place, each.edge.far(each.direction), &each, page, of_list});
      }
      of_list = true;
    }
  }
  std::ranges::stable_sort(patches, {}, &Patch::order);

  for (auto first = patches.begin(); first != patches.end();) {
    const PageKey& key = first->place.key;
    const auto end = std::find_if(first, patches.end(),
                                  [&](const Patch& patch) { return patch.place.key != key; });
    KITH_ASSIGN(const auto changes, changes_of({first, end}, read_terms));
    const std::size_t most_edges = first->of_list ? SIZE_MAX : EdgePage::hub_edges;
    const auto page = EdgePage(first->page).with(changes, revision, most_edges);
    // One that was dropped while it was looked for lacks the changes that did not find it.
    pages.put_if(key, page, [&] { return !reader.find(key).empty(); });
    first = end;
  }
  return {};
}

}  // namespace kith::graph
