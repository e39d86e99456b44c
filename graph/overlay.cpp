#include "graph/overlay.hpp"

#include <algorithm>
#include <atomic>
#include <ranges>

namespace kith::graph {
namespace {

template <class Map>
auto within(const Map& map, const Range& range) {
  const auto first = map.lower_bound(range.first);
  if (range.end.empty()) return std::ranges::subrange(first, map.end());
  return std::ranges::subrange(first,
                               range.end <= range.first ? first : map.lower_bound(range.end));
}

/// Both are in the order that `before` gives.
std::optional<std::string> merge_entries(const auto& changes, const auto& before, std::size_t most,
                                         std::vector<Entry>& entries,
                                         std::optional<std::string> whole_to) {
  std::vector<Entry> stored = std::exchange(entries, {});
  auto next = stored.begin();
  auto change = changes.begin();
  while (entries.size() < most) {
    const bool changes_left =
        change != changes.end() && !(whole_to && before(*whole_to, change->first));
    if (next != stored.end() && (!changes_left || before(next->key, change->first))) {
      entries.push_back(std::move(*next++));
      continue;
    }
    if (!changes_left) return whole_to;
    if (next != stored.end() && next->key == change->first) ++next;
    if (change->second) entries.push_back({change->first, *change->second});
    ++change;
  }
  return entries.back().key;
}

}  // namespace

Overlay::Overlay(std::shared_ptr<Overlay> below)
    : below_(std::move(below)), names_below_(below_->name_count()) {}

std::shared_ptr<Overlay> Overlay::settled(std::shared_ptr<Overlay> top) {
  while (top->below_) {
    const bool shared = top->below_.use_count() > 1;
    if (shared && top->below_->own_size() > 2 * top->own_size()) break;
    // Its last other holder may have been on another thread.
    std::atomic_thread_fence(std::memory_order_acquire);
    auto lower = shared ? std::make_shared<Overlay>(*top->below_) : std::move(top->below_);
    lower->absorb(std::move(*top));
    top = std::move(lower);
  }
  return top;
}

void Overlay::absorb(Overlay above) {
  for (Name& name : above.changes_.names) changes_.names.push_back(std::move(name));
  refs_.merge(above.refs_);
  for (auto& [claim, payload] : above.changes_.claims) put(claim, std::move(payload));
  for (DocumentChange& change : above.changes_.documents) put(std::move(change));
  for (auto& [node, entries] : above.entries_) {
    for (auto& [key, value] : entries) put(node, {key, std::move(value)});
  }
}

std::size_t Overlay::own_size() const {
  return changes_.names.size() + changes_.claims.size() + changes_.documents.size() + entry_count_;
}

NodeRef Overlay::name(const Address& address, PartitionId partition) {
  NodeRef known{};
  if (below_) below_->adjust(RefQuery{address}, known);
  if (known != NodeRef::none) return known;
  const NodeRef fresh = make_ref(address.type, partition, provisional_bit | name_count());
  const auto [entry, added] = refs_.try_emplace(address, fresh);
  if (added) changes_.names.push_back({fresh, address.id});
  return entry->second;
}

const Name& Overlay::name_at(std::size_t index) const {
  return index < names_below_ ? below_->name_at(index) : changes_.names.at(index - names_below_);
}

void Overlay::put(const Claim& claim, std::optional<std::string> payload) {
  const auto index = static_cast<std::uint32_t>(changes_.claims.size());
  changes_.claims.push_back({claim, std::move(payload)});
  claims_at_[claim.edge.source].push_back(index);
  if (claim.edge.target != claim.edge.source) claims_at_[claim.edge.target].push_back(index);
}

void Overlay::put(DocumentChange change) {
  const auto [entry, added] = documents_.try_emplace(change.node, changes_.documents.size());
  if (added) return changes_.documents.push_back(std::move(change));
  change.quiet = change.quiet && changes_.documents[entry->second].quiet;
  changes_.documents[entry->second] = std::move(change);
}

void Overlay::put(NodeRef node, EntryChange change) {
  Entries& entries = entries_[node];
  entry_count_ -= entries.size();
  if (on_nothing_ && !change.value) {
    entries.erase(change.key);
  } else {
    entries.insert_or_assign(entries.end(), std::move(change.key), std::move(change.value));
  }
  entry_count_ += entries.size();
}

const Overlay::Indexes& Overlay::claims_at(NodeRef node) const {
  static const Indexes none;
  const auto found = claims_at_.find(node);
  return found == claims_at_.end() ? none : found->second;
}

bool Overlay::touches(NodeRef node) const {
  return claims_at_.contains(node) || (below_ && below_->touches(node));
}

bool Overlay::touches(NodeRef node, const Range& range) const {
  const auto found = entries_.find(node);
  return (found != entries_.end() && !within(found->second, range).empty()) ||
         (below_ && below_->touches(node, range));
}

std::vector<Neighbour> Overlay::neighbours(NodeRef node, Direction direction, Claims which) const {
  auto found = below_ ? below_->neighbours(node, direction, which) : std::vector<Neighbour>();
  for (const std::uint32_t index : claims_at(node)) {
    const auto& [claim, payload] = changes_.claims[index];
    const bool wanted = which == Claims::all || payload.has_value() == (which == Claims::added);
    if (wanted && claim.edge.near(direction) == node) found.push_back(claim.edge.far(direction));
  }
  return found;
}

std::vector<NodeRef> Overlay::changed_documents() const {
  auto nodes = below_ ? below_->changed_documents() : std::vector<NodeRef>();
  for (const DocumentChange& change : changes_.documents) {
    const Overlay* layer = below_.get();
    while (layer != nullptr && !layer->documents_.contains(change.node))
      layer = layer->below_.get();
    if (layer == nullptr) nodes.push_back(change.node);
  }
  return nodes;
}

std::map<std::string_view, bool> Overlay::changed_keys(NodeRef node, const Range& range) const {
  auto keys = below_ ? below_->changed_keys(node, range) : std::map<std::string_view, bool>();
  if (const auto found = entries_.find(node); found != entries_.end()) {
    for (const auto& [key, value] : within(found->second, range)) {
      keys.insert_or_assign(keys.end(), key, value.has_value());
    }
  }
  return keys;
}

// The overlay's own ref wins even if the address has been given a real one since.
void Overlay::adjust(const RefQuery& query, NodeRef& answer) const {
  if (const auto found = refs_.find(query.address); found != refs_.end()) {
    answer = found->second;
  } else if (below_) {
    below_->adjust(query, answer);
  }
}

void Overlay::adjust(const NameQuery& query, std::string& answer) const {
  if (is_provisional(query.node)) answer = name_at(provisional_index(query.node)).id;
}

void Overlay::adjust(const ClaimsQuery& query, ClaimsQuery::Answer& answer) const {
  if (below_) below_->adjust(query, answer);
  const Indexes& at_source = claims_at(query.edge.source);
  const Indexes& at_target = claims_at(query.edge.target);
  const Indexes& indexes = at_source.size() <= at_target.size() ? at_source : at_target;
  absl::flat_hash_map<NodeRef, std::uint32_t> last_of;
  for (const std::uint32_t index : indexes) {
    const Claim& claim = changes_.claims[index].claim;
    if (claim.edge == query.edge) last_of[claim.claimant] = index;
  }
  if (last_of.empty()) return;
  std::erase_if(answer,
                [&](const StoredClaim& stored) { return last_of.contains(stored.claimant); });
  for (const std::uint32_t index : indexes) {
    const auto& [claim, payload] = changes_.claims[index];
    if (payload && claim.edge == query.edge && last_of[claim.claimant] == index) {
      answer.push_back({claim.claimant, *payload});
    }
  }
}

void Overlay::adjust(const DocumentQuery& query, Document& answer) const {
  if (const auto found = documents_.find(query.node); found != documents_.end()) {
    answer = changes_.documents[found->second].document;
  } else if (below_) {
    below_->adjust(query, answer);
  }
}

std::optional<std::string> Overlay::merge(const EntriesQuery& query, std::vector<Entry>& entries,
                                          std::optional<std::string> whole_to) const {
  if (below_) whole_to = below_->merge(query, entries, std::move(whole_to));
  const auto found = entries_.find(query.node);
  if (found == entries_.end()) return whole_to;
  const auto changes = within(found->second, query.range);
  if (!query.backward)
    return merge_entries(changes, std::less(), query.most, entries, std::move(whole_to));
  const std::ranges::subrange backward(std::reverse_iterator(changes.end()),
                                       std::reverse_iterator(changes.begin()));
  return merge_entries(backward, std::greater(), query.most, entries, std::move(whole_to));
}

Changes Overlay::take() && {
  if (below_) {
    const std::shared_ptr<Overlay> below = std::move(below_);
    Overlay lower = *below;
    lower.absorb(std::move(*this));
    return std::move(lower).take();
  }
  for (auto& [node, entries] : entries_) {
    if (entries.empty()) continue;
    auto& changes = changes_.collections.emplace_back(CollectionChange{node}).entries;
    changes.reserve(entries.size());
    for (auto& [key, value] : entries) changes.push_back({key, std::move(value)});
  }
  return std::move(changes_);
}

}  // namespace kith::graph
