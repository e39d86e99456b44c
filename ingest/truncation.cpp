#include "ingest/truncation.hpp"

#include "answers/objects/indexes.hpp"
#include "base/wire.hpp"
#include "graph/node_scan.hpp"
#include "ingest/documents.hpp"
#include "project/deployment.hpp"

namespace kith::ingest {
namespace {

bool is_swept(const graph::Document& document, const LogPlace& truncated) {
  return document.payload && Provenance::of(document).place.before(truncated);
}

Task<Result<Revision>> note(const graph::Backend& backend, const std::string& store_id,
                            const std::string& type, const LogPlace& place) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  graph::Transaction transaction(snapshot);
  const graph::CatalogKey key = truncation_key(type, place);
  KITH_CO_ASSIGN(const auto stored, transaction.catalog(key));
  if (!stored || truncation_place(stored).before(place)) transaction.put(key, wire::pack(place));
  co_return co_await backend.commit(transaction);
}

Task<Result<Revision>> sweep(const graph::Backend& backend, const std::string& store_id,
                             const std::vector<NodeRef>& nodes, const LogPlace& place) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  KITH_CO_ASSIGN(graph::Transaction transaction, deployment.begin(backend.replica));
  KITH_CO_ASSIGN(const auto stored, co_await transaction.documents(nodes));
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!is_swept(stored[i], place)) continue;
    for (const graph::Edge& edge : stored[i].edges)
      transaction.put(graph::Claim{edge, nodes[i]}, std::nullopt);
    // Its stamp stays: a dead letter from after the truncation must still be able to follow.
    transaction.put(nodes[i], {.version = stored[i].version, .provenance = stored[i].provenance});
  }
  KITH_CO_TRY(co_await answers::update_indexes(transaction, *deployment.project().schema));
  co_return co_await backend.commit(transaction);
}

}  // namespace

Task<Result<>> truncate(const Truncation& truncation, const graph::Backend& backend,
                        const std::string& store_id, const std::stop_token& stop) {
  const std::string type = graph::TypeName{truncation.name_space, truncation.type}.text();
  const LogPlace& place = truncation.place;
  KITH_CO_TRY(
      co_await graph::retry_conflicts(stop, [&] { return note(backend, store_id, type, place); }));

  KITH_CO_ASSIGN(const graph::Snapshot start, backend.replica.snapshot(store_id));
  graph::DocumentScan scan(start, start.symbols().find(type));
  while (true) {
    KITH_CO_TRY(still_wanted(stop));
    KITH_CO_ASSIGN(const auto page, co_await scan.next());
    if (page.empty()) co_return {};
    std::vector<NodeRef> nodes;
    for (const auto& [node, document] : page) {
      if (is_swept(document, place)) nodes.push_back(node);
    }
    if (!nodes.empty()) {
      KITH_CO_TRY(co_await graph::retry_conflicts(
          stop, [&] { return sweep(backend, store_id, nodes, place); }));
    }
    KITH_CO_ASSIGN(graph::Snapshot latest, backend.replica.snapshot(store_id));
    scan.move_to(std::move(latest));
  }
}

}  // namespace kith::ingest
