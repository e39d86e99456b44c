#include "authz/tuples.hpp"

#include <algorithm>

#include "authz/codes.hpp"
#include "base/text.hpp"

namespace kith::authz {
namespace {

bool claimed_by_api(const graph::ClaimsQuery::Answer& claims) {
  return std::ranges::any_of(claims,
                             [](const auto& claim) { return claim.claimant == NodeRef::none; });
}

Task<Result<>> refuse_extracted(const graph::Snapshot& snapshot, const Tuple& tuple,
                                NodeRef document) {
  const std::vector<graph::NameQuery> query(1, graph::NameQuery{document});
  KITH_CO_ASSIGN(const auto ids, co_await snapshot.read(query));
  co_return refuse(codes::write_failed,
                   "cannot delete the tuple {}: it is extracted from the document {}; publish a "
                   "change to that document instead",
                   quote(to_text(tuple)),
                   quote(fmt::format("{}:{}", snapshot.symbols().text(type_of(document)), ids[0])));
}

Task<Result<>> add_deletes(graph::Transaction& transaction, const WriteRequest& request) {
  KITH_CO_ASSIGN(const auto edges, co_await edges_of(transaction, request.deletes));
  KITH_CO_ASSIGN(const auto claims, co_await transaction.claims(edges));
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (claimed_by_api(claims[i])) {
      transaction.put(graph::Claim{edges[i]}, std::nullopt);
    } else if (!claims[i].empty()) {
      co_return co_await refuse_extracted(transaction.view(), request.deletes[i],
                                          claims[i].front().claimant);
    } else if (!request.ignore_missing) {
      co_return refuse(codes::write_failed, "cannot delete a tuple which does not exist: {}",
                       quote(to_text(request.deletes[i])));
    }
  }
  co_return {};
}

Task<Result<>> add_writes(graph::Transaction& transaction, const WriteRequest& request) {
  KITH_CO_ASSIGN(const auto edges, co_await edges_of(transaction, request.writes));
  KITH_CO_ASSIGN(const auto claims, co_await transaction.claims(edges));
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (!claimed_by_api(claims[i])) {
      transaction.put(graph::Claim{edges[i]}, "");
    } else if (!request.ignore_duplicates) {
      co_return refuse(codes::write_failed, "cannot write a tuple which already exists: {}",
                       quote(to_text(request.writes[i])));
    }
  }
  co_return {};
}

Task<Result<Revision>> try_write(const graph::Backend& backend, const std::string& store_id,
                                 const WriteRequest& request) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  graph::Transaction transaction(snapshot);
  if (!request.deletes.empty()) KITH_CO_TRY(co_await add_deletes(transaction, request));
  if (!request.writes.empty()) KITH_CO_TRY(co_await add_writes(transaction, request));
  co_return co_await backend.commit(transaction);
}

}  // namespace

Task<Result<std::vector<graph::Edge>>> edges_of(graph::Transaction& transaction,
                                                const std::vector<Tuple>& tuples) {
  const graph::Symbols& symbols = transaction.view().symbols();
  std::vector<graph::RefQuery> ends;
  ends.reserve(2 * tuples.size());
  for (const Tuple& tuple : tuples) {
    ends.push_back({{symbols.find(tuple.object.type), tuple.object.id}});
    ends.push_back({{symbols.find(tuple.user.object.type), tuple.user.object.id}});
  }
  KITH_CO_ASSIGN(const auto refs, co_await transaction.refs(ends));
  std::vector<graph::Edge> edges(tuples.size());
  for (std::size_t i = 0; i < tuples.size(); ++i) {
    const Symbol relation = symbols.find(tuples[i].user.relation);
    // An unknown relation must not pass for none: `group:eng#typo` is not `group:eng`.
    if (relation == Symbol::none && !tuples[i].user.relation.empty()) continue;
    edges[i] = {refs[2 * i], symbols.find(tuples[i].relation), refs[2 * i + 1], relation};
  }
  co_return edges;
}

Task<Result<Revision>> write_tuples(const graph::Backend& backend, const std::string& store_id,
                                    const WriteRequest& request, const std::stop_token& stop) {
  co_return co_await graph::retry_conflicts(stop,
                                            [&] { return try_write(backend, store_id, request); });
}

}  // namespace kith::authz
