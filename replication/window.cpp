#include "replication/window.hpp"

namespace kith::replication {

bool Window::written_after(Item item, Revision revision) const {
  for (const Half& half : halves_) {
    const auto found = half.writes.find(item);
    if (found != half.writes.end()) return found->second > revision;
    if (revision >= recent_since_) break;
  }
  return false;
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
  if (halves_[0].writes.size() + halves_[0].refs.size() < capacity_ / 2) return;
  halves_[1] = std::exchange(halves_[0], {});
  floor_ = std::exchange(recent_since_, revision);
}

}  // namespace kith::replication
