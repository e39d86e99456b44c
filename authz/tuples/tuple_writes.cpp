#include "authz/tuples/tuple_writes.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>

#include "authz/codes.hpp"
#include "authz/tuples/tuple_edges.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "base/yield.hpp"

namespace kith::authz {
namespace {

/// Null if the API does not claim the edge.
const std::string* api_payload(const graph::ClaimsQuery::Answer& claims) {
  const auto own = std::ranges::find(claims, NodeRef::none, &graph::StoredClaim::claimant);
  return own == claims.end() ? nullptr : &own->payload;
}

Task<Failure> refuse_extracted(const graph::Snapshot& snapshot, const graph::Edge& edge,
                               NodeRef document, std::string_view advice) {
  KITH_CO_ASSIGN(const auto tuples, co_await tuples_of(snapshot, {&edge, 1}));
  KITH_CO_ASSIGN(const auto documents, co_await addresses_of(snapshot, {&document, 1}));
  if (snapshot.symbols().text(type_of(document)) == graph::edge_type) {
    co_return refuse(codes::write_failed,
                     "cannot delete the tuple {}: it is the edge with the id {}; use remove_edge "
                     "in a function instead{}",
                     quote(to_text(tuples[0])),
                     quote(documents[0].substr(documents[0].find(' ') + 1)), advice);
  }
  co_return refuse(codes::write_failed,
                   "cannot delete the tuple {}: it is extracted from the document {}; publish a "
                   "change to that document instead{}",
                   quote(to_text(tuples[0])), quote(documents[0]), advice);
}

Task<Result<>> add_deletes(graph::Transaction& transaction, const WriteRequest& request) {
  KITH_CO_ASSIGN(const auto edges, co_await edges_of(transaction, request.deletes));
  KITH_CO_ASSIGN(const auto claims, co_await transaction.claims(edges));
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (api_payload(claims[i]) != nullptr) {
      transaction.put(graph::Claim{edges[i]}, std::nullopt);
    } else if (!claims[i].empty()) {
      co_return co_await refuse_extracted(transaction.view(), edges[i], claims[i].front().claimant,
                                          "");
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
    const std::string* stored = api_payload(claims[i]);
    if (stored == nullptr) {
      transaction.put(graph::Claim{edges[i]}, request.writes[i].condition);
    } else if (!request.ignore_duplicates) {
      co_return refuse(codes::write_failed, "cannot write a tuple which already exists: {}",
                       quote(to_text(request.writes[i])));
    } else if (*stored != request.writes[i].condition) {
      co_return taken("the tuple {} already exists, with another condition or context",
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

Task<Result<Imported>> try_import(const graph::Backend& backend, const std::string& store_id,
                                  const std::vector<Tuple>& tuples) {
  using Outcome = Imported::Outcome;
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  graph::Transaction transaction(snapshot);
  KITH_CO_ASSIGN(const auto edges, co_await edges_of(transaction, tuples));
  KITH_CO_ASSIGN(const auto claims, co_await transaction.claims(edges));
  Imported imported;
  absl::flat_hash_map<graph::Edge, const std::string*> payloads;
  payloads.reserve(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const std::string*& known =
        payloads.try_emplace(edges[i], api_payload(claims[i])).first->second;
    if (known == nullptr) {
      known = &tuples[i].condition;
      transaction.put(graph::Claim{edges[i]}, *known);
      imported.outcomes.push_back(Outcome::written);
    } else {
      imported.outcomes.push_back(*known == tuples[i].condition ? Outcome::skipped
                                                                : Outcome::other_condition);
    }
  }
  KITH_CO_ASSIGN(imported.revision, co_await backend.commit(transaction));
  co_return imported;
}

/// The API's claims that are to go, in order. It counts the others in `deleted`.
Task<Result<std::vector<graph::Edge>>> find_deleted(const graph::Snapshot& snapshot,
                                                    const Deletion& deletion, Deleted& deleted,
                                                    const std::stop_token& stop) {
  const ScanPlace beginning;
  KITH_CO_ASSIGN(TupleScan scan, co_await TupleScan::start(snapshot, deletion.filter, beginning));
  std::vector<graph::Edge> withdrawn;
  while (!scan.done()) {
    KITH_CO_TRY(still_wanted(stop));
    KITH_CO_ASSIGN(const auto found, co_await scan.next(limits::bulk_tuples));
    for (const auto& [edge, claims] : found) {
      if (api_payload(claims) != nullptr) withdrawn.push_back(edge);
      const NodeRef document = claims.back().claimant;
      if (document == NodeRef::none) continue;
      ++deleted.extracted;
      if (deletion.keep_extracted) continue;
      co_return co_await refuse_extracted(snapshot, edge, document,
                                          R"(, or send "on_extracted": "keep")");
    }
    if (withdrawn.size() > limits::deleted_tuples) {
      co_return refuse(codes::over_limit,
                       "more than {} tuples match; name a relation or a type too",
                       limits::deleted_tuples);
    }
    if (!scan.done()) co_await Yield();
  }
  std::ranges::stable_partition(withdrawn, [&](const graph::Edge& edge) {
    return !deletion.last_labels.contains(edge.label);
  });
  co_return withdrawn;
}

// It notes no reads: a tuple that was deleted meanwhile is deleted again.
Task<Result<Revision>> try_withdraw(const graph::Backend& backend, const graph::Store& store,
                                    std::span<const graph::Edge> edges) {
  KITH_CO_ASSIGN(const graph::Snapshot latest, backend.replica.snapshot(store.record.id));
  if (latest.store().number != store.number) {
    co_return not_found("store_id_not_found", "the store has been deleted");
  }
  graph::Write write = graph::Transaction(latest).finish();
  for (const graph::Edge& edge : edges) write.changes.claims.push_back({{edge}});
  co_return co_await backend.commit(write);
}

}  // namespace

Task<Result<Revision>> write_tuples(const graph::Backend& backend, const std::string& store_id,
                                    const WriteRequest& request, const std::stop_token& stop) {
  co_return co_await graph::retry_conflicts(stop,
                                            [&] { return try_write(backend, store_id, request); });
}

Task<Result<Imported>> import_tuples(const graph::Backend& backend, const std::string& store_id,
                                     const std::vector<Tuple>& tuples,
                                     const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  std::set<std::string> names;
  for (const Tuple& tuple : tuples) {
    for (const std::string* name :
         {&tuple.object.type, &tuple.relation, &tuple.user.object.type, &tuple.user.relation}) {
      if (!name->empty() && snapshot.symbols().find(*name) == Symbol::none) names.insert(*name);
    }
  }
  if (!names.empty()) KITH_CO_TRY(co_await backend.intern(store_id, names, stop));
  co_return co_await graph::retry_conflicts(stop,
                                            [&] { return try_import(backend, store_id, tuples); });
}

Task<Result<Deleted>> delete_tuples(const graph::Backend& backend, const std::string& store_id,
                                    const Deletion& deletion, const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  Deleted deleted{.revision = snapshot.revision()};
  KITH_CO_ASSIGN(const auto edges, co_await find_deleted(snapshot, deletion, deleted, stop));
  // One write of them all would hold up every other for seconds.
  while (deleted.tuples < edges.size()) {
    const auto batch = std::span(edges).subspan(
        deleted.tuples, std::min(limits::bulk_tuples, edges.size() - deleted.tuples));
    KITH_CO_ASSIGN(deleted.revision, co_await graph::retry_conflicts(stop, [&] {
                     return try_withdraw(backend, snapshot.store(), batch);
                   }));
    deleted.tuples += batch.size();
  }
  co_return deleted;
}

}  // namespace kith::authz
