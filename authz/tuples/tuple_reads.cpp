#include "authz/tuples/tuple_reads.hpp"

#include <algorithm>
#include <map>

#include "authz/tuples/tuple_edges.hpp"
#include "base/cancellation.hpp"
#include "base/limits.hpp"
#include "base/yield.hpp"

namespace kith::authz {
namespace {

using graph::ScannedEdge;

/// A page takes no further batch once its conditions are this long.
constexpr std::size_t page_condition_bytes = 8 * limits::mib;

/// Nothing if the store has never had one of the filter's names.
Task<Result<std::optional<graph::EdgePattern>>> pattern_of(const graph::Snapshot& snapshot,
                                                           const TupleFilter& filter) {
  bool known = true;
  const auto symbol = [&](const std::string& text) {
    const Symbol found = snapshot.symbols().find(text);
    known = known && (text.empty() || found != Symbol::none);
    return found;
  };
  graph::EdgePattern pattern{.source_type = symbol(filter.object.type),
                             .label = symbol(filter.relation),
                             .target_type = symbol(filter.user.object.type)};
  const User& user = filter.user;
  if (!user.relation.empty() || (!user.object.id.empty() && !filter.with_usersets)) {
    pattern.relation = symbol(user.relation);
  }
  std::vector<graph::RefQuery> ends;
  ends.push_back({{pattern.source_type, filter.object.id}});
  ends.push_back({{pattern.target_type, user.object.id}});
  KITH_CO_ASSIGN(const auto refs, co_await snapshot.read(ends));
  if (!filter.object.id.empty()) known = known && (pattern.source = refs[0]) != NodeRef::none;
  if (!user.object.id.empty()) known = known && (pattern.target = refs[1]) != NodeRef::none;
  co_return known ? std::optional(pattern) : std::nullopt;
}

Task<Result<std::vector<Instant>>> times_of(const graph::Snapshot& snapshot,
                                            const std::vector<ScannedEdge>& edges) {
  std::map<Revision, std::size_t> places;
  std::vector<graph::TimeQuery> queries;
  std::vector<std::size_t> asked;
  for (const auto& [edge, claims] : edges) {
    const Revision since = graph::leading_claim(claims).since;
    const auto [place, added] = places.try_emplace(since, queries.size());
    if (added) queries.push_back({partition_of(edge.source), since});
    asked.push_back(place->second);
  }
  KITH_CO_ASSIGN(const auto answers, co_await snapshot.read(queries));
  std::vector<Instant> times;
  times.reserve(asked.size());
  for (const std::size_t place : asked) times.push_back(answers[place]);
  co_return times;
}

Task<Result<std::vector<StoredTuple>>> describe(const graph::Snapshot& snapshot,
                                                const std::vector<ScannedEdge>& found) {
  std::vector<graph::Edge> edges;
  std::vector<NodeRef> claimants;
  for (const auto& [edge, claims] : found) {
    edges.push_back(edge);
    const NodeRef claimant = claims.front().claimant;
    const bool gives_id = snapshot.symbols().text(type_of(claimant)) == graph::edge_type;
    claimants.push_back(gives_id ? NodeRef::none : claimant);
  }
  KITH_CO_ASSIGN(auto tuples, co_await tuples_of(snapshot, edges));
  KITH_CO_ASSIGN(auto documents, co_await addresses_of(snapshot, claimants));
  KITH_CO_ASSIGN(const auto times, co_await times_of(snapshot, found));
  std::vector<StoredTuple> stored;
  stored.reserve(found.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    const std::string& payload = graph::leading_claim(found[i].claims).payload;
    if (graph::terms_of(payload) == graph::Terms::conditional) tuples[i].condition = payload;
    stored.push_back({std::move(tuples[i]), times[i], std::move(documents[i])});
  }
  co_return stored;
}

/// Adds the changes that all partitions have given up to some place, and returns that place.
storage::ChangeKey merge(std::vector<graph::ChangesPage>& pages, const graph::Symbols& symbols,
                         std::vector<graph::EdgeChange>& changes) {
  const auto through = std::ranges::min_element(pages, {}, &graph::ChangesPage::through)->through;
  for (graph::ChangesPage& page : pages) {
    for (graph::EdgeChange& change : page.changes) {
      if (change.position > through || !is_tuple(symbols, change.edge)) continue;
      changes.push_back(std::move(change));
    }
  }
  std::ranges::sort(changes, {}, &graph::EdgeChange::position);
  return through;
}

}  // namespace

Task<Result<TupleScan>> TupleScan::start(const graph::Snapshot& snapshot, const TupleFilter& filter,
                                         const ScanPlace& from) {
  TupleScan scan(snapshot);
  KITH_CO_ASSIGN(const auto pattern, co_await pattern_of(snapshot, filter));
  if (!pattern) co_return scan;
  scan.pattern_ = *pattern;
  scan.place_ = from;
  scan.end_ = static_cast<std::uint32_t>(snapshot.partitions());
  const NodeRef near = pattern->target != NodeRef::none ? pattern->target : pattern->source;
  if (near != NodeRef::none) {
    scan.place_.partition = raw(partition_of(near));
    scan.end_ = scan.place_.partition + 1;
  }
  co_return scan;
}

Task<Result<std::vector<ScannedEdge>>> TupleScan::next(std::size_t most) {
  const std::vector query(1, graph::ScanQuery{static_cast<PartitionId>(place_.partition), pattern_,
                                              place_.key, static_cast<std::uint32_t>(most)});
  KITH_CO_ASSIGN(auto pages, co_await snapshot_.read(query));
  graph::ScanPage& page = pages[0];
  place_.key = std::move(page.next);
  if (place_.key.empty()) ++place_.partition;
  std::erase_if(page.edges, [&](const ScannedEdge& found) {
    return !is_tuple(snapshot_.symbols(), found.edge);
  });
  co_return std::move(page.edges);
}

Task<Result<TuplePage>> read_tuples(const graph::Snapshot& snapshot, const TupleFilter& filter,
                                    const ScanPlace& from, std::size_t size,
                                    const std::stop_token& stop) {
  KITH_CO_ASSIGN(TupleScan scan, co_await TupleScan::start(snapshot, filter, from));
  TuplePage page;
  std::vector<ScannedEdge> found;
  for (std::size_t bytes = 0; !scan.done() && !page.next;) {
    KITH_CO_TRY(still_wanted(stop));
    // A full page looks ahead, so that the last one has no token.
    const bool full = found.size() == size || bytes >= page_condition_bytes;
    const ScanPlace place = scan.place();
    KITH_CO_ASSIGN(auto batch, co_await scan.next(full ? 1 : size - found.size()));
    if (full && !batch.empty()) {
      page.next = place;
      break;
    }
    for (ScannedEdge& edge : batch) {
      bytes += edge.claims.front().payload.size();
      found.push_back(std::move(edge));
    }
    if (!scan.done()) co_await Yield();
  }
  KITH_CO_ASSIGN(page.tuples, co_await describe(snapshot, found));
  co_return page;
}

Task<Result<ChangePage>> read_changes(const graph::Snapshot& snapshot, const ChangeFilter& filter,
                                      std::size_t size, const std::stop_token& stop) {
  const Symbol type = snapshot.symbols().find(filter.type);
  ChangePage result;
  if (type == Symbol::none && !filter.type.empty()) co_return result;

  std::vector<graph::EdgeChange> changes;
  const storage::ChangeKey end{snapshot.revision(), storage::ChangeKey::end};
  for (storage::ChangeKey after = filter.after; after < end && changes.size() < size;) {
    if (after != filter.after) {
      result.next = end;
      co_await Yield();
    }
    KITH_CO_TRY(still_wanted(stop));
    std::vector<graph::ChangesQuery> queries;
    queries.reserve(snapshot.partitions());
    for (std::size_t id = 0; id < snapshot.partitions(); ++id) {
      queries.push_back({static_cast<PartitionId>(id), after, filter.not_before, type,
                         static_cast<std::uint32_t>(size)});
    }
    KITH_CO_ASSIGN(auto pages, co_await snapshot.read(queries));
    after = merge(pages, snapshot.symbols(), changes);
  }
  changes.resize(std::min(changes.size(), size));
  if (!changes.empty()) result.next = changes.back().position;

  std::vector<graph::Edge> edges;
  edges.reserve(changes.size());
  for (const graph::EdgeChange& change : changes) edges.push_back(change.edge);
  KITH_CO_ASSIGN(auto tuples, co_await tuples_of(snapshot, edges));
  for (std::size_t i = 0; i < changes.size(); ++i) {
    tuples[i].condition = std::move(changes[i].condition);
    result.changes.push_back(
        {std::move(tuples[i]), changes[i].added, changes[i].time, changes[i].position});
  }
  co_return result;
}

}  // namespace kith::authz
