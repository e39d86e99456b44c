#include "graph/snapshot.hpp"

#include <algorithm>

#include "graph/local_reader.hpp"
#include "graph/overlay.hpp"
#include "graph/remote.hpp"
#include "graph/replica.hpp"

namespace kith::graph {
namespace {

template <class Answer>
std::size_t document_bytes(const Answer& answer) {
  if constexpr (std::is_same_v<Answer, Document>) {
    return (answer.payload ? answer.payload->size() : 0) + answer.edges.size() * sizeof(Claim) +
           answer.provenance.size();
  } else if constexpr (std::is_same_v<Answer, Derived>) {
    return answer.json ? answer.json->size() : 0;
  } else if constexpr (std::is_same_v<Answer, EntryBatch>) {
    std::size_t bytes = 0;
    for (const Entry& entry : answer.entries) bytes += entry.key.size() + entry.value.size();
    return bytes;
  } else {
    return 0;
  }
}

bool has_terms(const ClaimsQuery::Answer& claims, Terms terms) {
  return std::ranges::any_of(
      claims, [&](const StoredClaim& claim) { return terms_of(claim.payload) == terms; });
}

}  // namespace

Snapshot::Snapshot() : store_(std::make_shared<const Store>()) {}

std::size_t Snapshot::partitions() const { return is_stored() ? replica_->partitions() : 1; }

std::optional<Snapshot> Snapshot::at(Revision earlier) const {
  if (!is_stored() || earlier > revision_ || earlier < replica_->database().horizon().oldest)
    return std::nullopt;
  return Snapshot(*replica_, store_, earlier);
}

Snapshot Snapshot::with(std::shared_ptr<const Overlay> overlay) const {
  Snapshot changed = *this;
  changed.overlay_ = std::move(overlay);
  return changed;
}

Snapshot Snapshot::with(Symbols symbols) const {
  auto store = std::make_shared<Store>(*store_);
  store->symbols = std::move(symbols);
  Snapshot changed = *this;
  changed.store_ = std::move(store);
  return changed;
}

Result<std::optional<std::string>> Snapshot::catalog(const CatalogKey& key) const {
  if (!is_stored()) return std::nullopt;
  return replica_->catalog(store_->number, key, revision_);
}

Result<std::vector<CatalogEntry>> Snapshot::catalog(Section section) const {
  if (!is_stored()) return std::vector<CatalogEntry>();
  return replica_->catalog(store_->number, section, revision_);
}

template <class Query>
Result<> Snapshot::read_local(const std::vector<Query>& queries, std::size_t most_bytes,
                              std::vector<typename Query::Answer>& answers,
                              std::vector<std::size_t>& remote_indexes) const {
  const Remote* remote = replica_->remote();
  const LocalReader local = replica_->reader(store_->number, revision_);
  for (std::size_t i = 0, bytes = 0; i < answers.size(); ++i) {
    if (i % LocalReader::window == 0) {
      local.prefetch(
          std::span(queries).subspan(i, std::min(LocalReader::window, queries.size() - i)));
    }
    const std::optional<PartitionId> home = home_of(queries[i], replica_->partitions());
    if (!home) continue;
    const auto is_remote = [&] { return remote != nullptr && remote->is_remote(*home); };
    const bool was_remote = is_remote();
    const Result<> read = was_remote ? Result<>() : local.read(queries[i], answers[i]);
    // Asked again afterwards, since a partition is erased right after it is given up.
    if (was_remote || is_remote()) {
      remote_indexes.push_back(i);
    } else {
      if (!read) return Failure(read.error());
      bytes += document_bytes(answers[i]);
      if (bytes > most_bytes) answers.resize(i + 1);
    }
  }
  return {};
}

template <class Query>
Task<Answers<Query>> Snapshot::read(const std::vector<Query>& queries,
                                    std::size_t most_bytes) const {
  std::vector<typename Query::Answer> answers(queries.size());
  std::vector<std::size_t> remote_indexes;
  if (is_stored()) KITH_CO_TRY(read_local(queries, most_bytes, answers, remote_indexes));
  if (!remote_indexes.empty()) {
    KITH_CO_TRY(co_await read_remote(queries, remote_indexes, answers));
  }

  for (std::size_t i = 0; overlay_ && i < answers.size(); ++i) {
    if constexpr (std::is_same_v<Query, ListQuery> || std::is_same_v<Query, StepQuery>) {
      if (!overlay_->touches(queries[i].node)) continue;
      KITH_CO_TRY(co_await apply_overlay(queries[i], answers[i]));
    } else if constexpr (std::is_same_v<Query, EntriesQuery>) {
      if (queries[i].skip > 0 || !overlay_->touches(queries[i].node, queries[i].range)) continue;
      KITH_CO_TRY(co_await apply_overlay(queries[i], answers[i]));
    } else if constexpr (requires { overlay_->adjust(queries[i], answers[i]); }) {
      overlay_->adjust(queries[i], answers[i]);
    }
  }
  co_return answers;
}

template <class Query>
Task<Result<>> Snapshot::read_remote(const std::vector<Query>& queries,
                                     const std::vector<std::size_t>& indexes,
                                     std::vector<typename Query::Answer>& answers) const {
  std::vector<Query> asked;
  asked.reserve(indexes.size());
  for (const std::size_t index : indexes) asked.push_back(queries[index]);
  using Reply = Result<AllQueries::Answers>;
  KITH_CO_ASSIGN(auto reply, co_await Completion<Reply>([&](Callback<Reply> done) {
                   replica_->remote()->read(store_->number, revision_, std::move(asked),
                                            std::move(done));
                 }));
  auto* given = std::get_if<std::vector<typename Query::Answer>>(&reply);
  if (given == nullptr || given->size() != indexes.size()) {
    co_return fail(ErrorKind::internal, "a remote partition did not answer what it was asked");
  }
  for (std::size_t i = 0; i < indexes.size(); ++i) answers[indexes[i]] = std::move((*given)[i]);
  co_return {};
}

// A withdrawn claim removes an edge only if no other claim is left.
Task<Result<>> Snapshot::drop_unclaimed(NodeRef node, Direction direction,
                                        std::vector<Neighbour>& neighbours) const {
  std::vector<ClaimsQuery> doubtful;
  for (const Neighbour& far : overlay_->neighbours(node, direction, Overlay::Claims::withdrawn)) {
    doubtful.push_back({edge_between(node, direction, far)});
  }
  if (doubtful.empty()) co_return {};
  KITH_CO_ASSIGN(const auto claims, co_await read(doubtful));
  std::vector<Neighbour> gone;
  for (std::size_t i = 0; i < doubtful.size(); ++i) {
    if (claims[i].empty()) gone.push_back(doubtful[i].edge.far(direction));
  }
  std::ranges::sort(gone);
  std::erase_if(neighbours,
                [&](const Neighbour& far) { return std::ranges::binary_search(gone, far); });
  co_return {};
}

Task<Result<>> Snapshot::apply_overlay(const StepQuery& query, StepQuery::Answer& answer) const {
  for (const Neighbour& far :
       overlay_->neighbours(query.node, query.direction, Overlay::Claims::added)) {
    if (query.label == Symbol::none || far.label == query.label) answer.push_back(far);
  }
  std::ranges::sort(answer);
  answer.erase(std::unique(answer.begin(), answer.end()), answer.end());
  co_return co_await drop_unclaimed(query.node, query.direction, answer);
}

Task<Result<>> Snapshot::apply_overlay(const ListQuery& query, ListQuery::Answer& answer) const {
  // An edge that the overlay does not claim on these terms stays only if another claim has them.
  std::vector<ClaimsQuery> doubtful;
  for (const Neighbour& far :
       overlay_->neighbours(query.node, query.direction, Overlay::Claims::all)) {
    const bool wanted = query.only == NodeRef::none || far.node == query.only;
    if (!wanted || far.list() != query.list()) continue;
    const ClaimsQuery edge{edge_between(query.node, query.direction, far)};
    ClaimsQuery::Answer own;
    overlay_->adjust(edge, own);
    const auto* place = std::ranges::lower_bound(answer, far.node);
    const bool listed = place != answer.end() && *place == far.node;
    if (listed == has_terms(own, query.terms)) continue;
    listed ? doubtful.push_back(edge) : void(answer.insert(place, far.node));
  }
  if (doubtful.empty()) co_return {};
  KITH_CO_ASSIGN(const auto claims, co_await read(doubtful));
  for (std::size_t i = 0; i < doubtful.size(); ++i) {
    if (has_terms(claims[i], query.terms)) continue;
    const auto gone = std::ranges::equal_range(answer, doubtful[i].edge.far(query.direction).node);
    answer.erase(gone.begin(), gone.end());
  }
  co_return {};
}

// While the overlay removes all that a batch has, the next one is read, and is twice as long.
Task<Result<>> Snapshot::apply_overlay(const EntriesQuery& query, EntryBatch& answer) const {
  constexpr std::uint32_t longest = 1024;
  std::vector rest(1, query);
  while (true) {
    std::optional<std::string> whole_to;
    if (answer.full) whole_to = answer.entries.back().key;
    whole_to = overlay_->merge(rest[0], answer.entries, std::move(whole_to));
    answer.full = whole_to.has_value();
    if (!answer.full || !answer.entries.empty()) break;
    (query.backward ? rest[0].range.end : rest[0].range.first) =
        query.backward ? *whole_to : Range::after(*whole_to);
    rest[0].most = std::max(rest[0].most, std::min(rest[0].most, longest) * 2);
    const Snapshot stored = with(std::shared_ptr<const Overlay>());
    KITH_CO_ASSIGN(auto batches, co_await stored.read(rest));
    answer = std::move(batches[0]);
  }
  if (answer.entries.size() > query.most) {
    answer.entries.resize(query.most);
    answer.full = true;
  }
  co_return {};
}

template Task<Answers<EntriesQuery>> Snapshot::read(const std::vector<EntriesQuery>&,
                                                    std::size_t) const;
template Task<Answers<EntryCountQuery>> Snapshot::read(const std::vector<EntryCountQuery>&,
                                                       std::size_t) const;
template Task<Answers<RefQuery>> Snapshot::read(const std::vector<RefQuery>&, std::size_t) const;
template Task<Answers<NameQuery>> Snapshot::read(const std::vector<NameQuery>&, std::size_t) const;
template Task<Answers<ListQuery>> Snapshot::read(const std::vector<ListQuery>&, std::size_t) const;
template Task<Answers<StepQuery>> Snapshot::read(const std::vector<StepQuery>&, std::size_t) const;
template Task<Answers<ClaimsQuery>> Snapshot::read(const std::vector<ClaimsQuery>&,
                                                   std::size_t) const;
template Task<Answers<ScanQuery>> Snapshot::read(const std::vector<ScanQuery>&, std::size_t) const;
template Task<Answers<ChangesQuery>> Snapshot::read(const std::vector<ChangesQuery>&,
                                                    std::size_t) const;
template Task<Answers<TimeQuery>> Snapshot::read(const std::vector<TimeQuery>&, std::size_t) const;
template Task<Answers<DocumentQuery>> Snapshot::read(const std::vector<DocumentQuery>&,
                                                     std::size_t) const;
template Task<Answers<DocumentsQuery>> Snapshot::read(const std::vector<DocumentsQuery>&,
                                                      std::size_t) const;
template Task<Answers<FeedSizeQuery>> Snapshot::read(const std::vector<FeedSizeQuery>&,
                                                     std::size_t) const;
template Task<Answers<DerivedQuery>> Snapshot::read(const std::vector<DerivedQuery>&,
                                                    std::size_t) const;
template Task<Answers<JournalQuery>> Snapshot::read(const std::vector<JournalQuery>&,
                                                    std::size_t) const;
template Task<Answers<FeedQuery>> Snapshot::read(const std::vector<FeedQuery>&, std::size_t) const;

}  // namespace kith::graph
