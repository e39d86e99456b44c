#include "graph/change_log.hpp"

#include <algorithm>

#include "base/limits.hpp"

namespace kith::graph {
namespace {

using storage::ChangeKey;

constexpr std::size_t part_bytes = 4 * limits::kib;
/// A page reads no further part once it has gone through this much.
constexpr std::size_t page_bytes = 512 * limits::kib;

std::optional<std::string> condition_of(const std::vector<StoredClaim>& claims) {
  if (claims.empty()) return std::nullopt;
  const std::string& payload = leading_claim(claims).payload;
  return terms_of(payload) == Terms::conditional ? payload : "";
}

/// A change has one of two places for each index, so that a removal comes before an addition.
std::uint32_t place_of(std::uint32_t index, bool added) { return 2 * index + (added ? 2 : 1); }

EdgeChange take_change(ByteReader& in, Revision revision, Instant time) {
  EdgeChange change{{revision, static_cast<std::uint32_t>(in.varint())}};
  decode(in, change.edge);
  change.added = change.position.place % 2 == 0;
  change.condition = in.bytes();
  change.time = time;
  return change;
}

}  // namespace

void ChangeLog::Writer::start(const Edge& edge, std::vector<StoredClaim> former) {
  State& state = edges_[edge];
  state.former = condition_of(former);
  state.claims = std::move(former);
}

const std::vector<StoredClaim>& ChangeLog::Writer::add(const ClaimChange& change,
                                                       std::size_t index) {
  State& state = edges_[change.claim.edge];
  state.index = static_cast<std::uint32_t>(index);
  const NodeRef claimant = change.claim.claimant;
  const auto own = std::ranges::equal_range(state.claims, claimant, {}, &StoredClaim::claimant);
  const auto place = state.claims.erase(own.begin(), own.end());
  if (change.payload) state.claims.insert(place, {claimant, *change.payload});
  return state.claims;
}

std::vector<EdgeChange> ChangeLog::Writer::changes() const {
  std::vector<EdgeChange> changes;
  changes.reserve(edges_.size());
  for (const auto& [edge, state] : edges_) {
    std::optional<std::string> condition = condition_of(state.claims);
    if (condition == state.former) continue;
    if (state.former) changes.push_back({{{}, place_of(state.index, false)}, edge});
    if (!condition) continue;
    changes.push_back({{{}, place_of(state.index, true)}, edge, true, *std::move(condition)});
  }
  std::ranges::sort(changes, {}, &EdgeChange::position);
  return changes;
}

Result<> ChangeLog::append(storage::Batch& batch, const Writer& writer, Revision revision,
                           Instant time) const {
  if (writer.edges_.empty()) return {};
  // When a revision is applied again, the claims that it found are gone.
  KITH_ASSIGN(const auto known, time_of(revision));
  if (known) return {};

  std::string start;
  put_varint(start, raw(time));
  std::string part = start;
  for (const EdgeChange& change : writer.changes()) {
    put_varint(part, change.position.place);
    encode(part, change.edge);
    put_bytes(part, change.condition);
    if (part.size() < part_bytes) continue;
    batch.put_without_history(keys_.changes(partition_, {revision, change.position.place}),
                              std::exchange(part, start));
  }
  batch.put_without_history(keys_.changes(partition_, {revision, ChangeKey::end}), std::move(part));
  return {};
}

Result<std::optional<Instant>> ChangeLog::time_of(Revision revision) const {
  KITH_ASSIGN(const auto part, database_.get(keys_.changes(partition_, {revision, ChangeKey::end}),
                                             storage::newest));
  if (!part) return std::nullopt;
  return Instant{ByteReader(*part).varint()};
}

Result<Revision> ChangeLog::last_before(Instant time, Revision at) const {
  std::uint64_t low = 0;
  for (std::uint64_t high = raw(at); low < high;) {
    const std::uint64_t middle = high - (high - low) / 2;
    bool earlier = false;
    KITH_TRY(database_.scan(keys_.changes(partition_),
                            keys_.changes(partition_, {Revision{middle}}), storage::newest,
                            [&](std::string_view /*key*/, std::string_view part) {
                              earlier = Instant{ByteReader(part).varint()} < time;
                              return false;
                            }));
    earlier ? low = middle : high = middle - 1;
  }
  return Revision{low};
}

Result<ChangesPage> ChangeLog::read(const ChangesQuery& query, Revision at) const {
  ChangeKey after = query.after;
  if (query.not_before != Instant{}) {
    KITH_ASSIGN(const Revision passed, last_before(query.not_before, at));
    after = std::max(after, {passed, ChangeKey::end});
  }

  ChangesPage page{.through = {at, ChangeKey::end}};
  std::size_t bytes = 0;
  bool sound = true;
  const auto visit = [&](std::string_view key, std::string_view part) {
    const ChangeKey last = storage::Keys::parse_changes(key);
    if (last.revision > at) return false;
    ByteReader reader(part);
    for (const Instant time{reader.varint()}; !reader.done();) {
      EdgeChange change = take_change(reader, last.revision, time);
      const bool wanted = EdgePattern{query.source_type}.matches(change.edge);
      if (wanted && change.position > after) page.changes.push_back(std::move(change));
    }
    sound = reader.ok();
    if (last > after) bytes += part.size();
    if (sound && page.changes.size() < query.most && bytes < page_bytes) return true;
    page.through = last;
    return false;
  };
  KITH_TRY(database_.scan(keys_.changes(partition_), keys_.changes(partition_, after),
                          storage::newest, visit));
  if (!sound) return fail(ErrorKind::internal, "storage: the change log is damaged");
  return page;
}

}  // namespace kith::graph
