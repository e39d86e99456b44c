#include "graph/read_caches.hpp"

namespace kith::graph {

NamePage::NamePage(const std::vector<std::string>& ids) {
  constexpr std::size_t length_bytes = 2;
  for (const std::string& id : ids) width_ = std::max(width_, length_bytes + id.size());
  slots_.reserve(ids.size() * width_);
  for (const std::string& id : ids) {
    const std::size_t start = slots_.size();
    put_bytes(slots_, id);
    slots_.resize(start + width_);
  }
}

ReadCaches::ReadCaches(std::size_t budget_bytes, Revision applied)
    : adjacency(budget_bytes / 10 * 7),
      names(budget_bytes / 10),
      refs(budget_bytes / 10 * 2),
      last_changes_(std::size_t{1} << 16) {
  for (auto& revision : last_changes_) revision.store(applied, std::memory_order_relaxed);
}

std::atomic<Revision>& ReadCaches::last_change(AdjacencyKey key) {
  return last_changes_[absl::Hash<AdjacencyKey>{}(key) % last_changes_.size()];
}

void ReadCaches::remember(const AdjacencyKey& key, Adjacency read, Revision at) {
  const std::atomic<Revision>& changed = last_change(key);
  read.since = changed;
  read.neighbours.shrink_to_fit();
  const std::size_t bytes = read.neighbours.size() * sizeof(Neighbour);
  const bool hub = read.hub;
  // Tested under the lock that `forget` takes after its own store: either this sees the change,
  // or `forget` sees the entry.
  adjacency.put_if(key, std::move(read), bytes, [&] { return hub || changed <= at; });
}

void ReadCaches::forget(AdjacencyKey key, Revision revision) {
  for (const std::uint64_t list : {key.list, std::uint64_t{0}}) {
    key.list = list;
    last_change(key) = revision;
    adjacency.erase_unless(key, [](const Adjacency& cached) { return cached.hub; });
  }
}

}  // namespace kith::graph
