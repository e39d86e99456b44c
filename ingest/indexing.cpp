#include "ingest/indexing.hpp"

#include <algorithm>

#include "answers/objects/indexes.hpp"
#include "graph/node_scan.hpp"
#include "workspace/index_states.hpp"

namespace kith::ingest {
namespace {

using workspace::IndexState;
using Phase = IndexState::Phase;

/// About what one write takes.
constexpr std::uint32_t batch_keys = 8192;

/// Gives whether nothing is left.
Task<Result<bool>> clear_some(graph::Transaction& transaction, NodeRef node) {
  const std::vector first(1, graph::EntriesQuery{.node = node, .most = batch_keys});
  KITH_CO_ASSIGN(auto batches, co_await transaction.view().read(first));
  for (graph::Entry& entry : batches[0].entries)
    transaction.put(node, graph::EntryChange{std::move(entry.key)});
  co_return !batches[0].full;
}

// It does not rely on the documents: whoever changes one adds its new keys, and a key too many
// does no harm.
Task<Result<IndexState>> build_some(graph::Transaction& transaction, NodeRef node,
                                    const answers::Index& index, NodeRef from) {
  const graph::Snapshot& view = transaction.view();
  graph::DocumentScan scan(view, view.symbols().find(index.type->stored_name), from);
  for (std::size_t work = 0; work < batch_keys;) {
    KITH_CO_ASSIGN(const auto page, co_await scan.next());
    if (page.empty()) co_return IndexState{Phase::ready};
    std::vector<graph::NameQuery> names;
    names.reserve(page.size());
    for (const graph::ScannedDocument& scanned : page) names.push_back({scanned.node});
    KITH_CO_ASSIGN(const auto ids, co_await view.read(names));
    for (std::size_t i = 0; i < page.size(); ++i) {
      std::vector<std::string> keys;
      if (page[i].document.payload) keys = index.keys(*page[i].document.payload, ids[i]);
      for (std::string& key : keys) transaction.put(node, graph::EntryChange{std::move(key), ""});
      work += std::max<std::size_t>(keys.size(), 1);
    }
  }
  co_return IndexState{Phase::building, scan.place()};
}

/// Makes one write, and gives whether there was anything to do.
Task<Result<bool>> step(const project::Deployment& deployment, const graph::Backend& backend) {
  KITH_CO_ASSIGN(graph::Transaction transaction, deployment.begin(backend.replica));
  KITH_CO_ASSIGN(const auto states, co_await workspace::index_states(transaction.view()));
  const auto waiting = std::ranges::find_if(
      states, [](const auto& entry) { return entry.second.phase != Phase::ready; });
  if (waiting == states.end()) co_return false;
  const auto& [id, state] = *waiting;
  const std::vector address(1, graph::RefQuery{{transaction.find(workspace::index_type), id}});
  KITH_CO_ASSIGN(const auto nodes, co_await transaction.refs(address));
  const auto indexes = answers::indexes_of(*deployment.project().schema);
  const auto index = std::ranges::find(indexes, id, &answers::Index::id);

  std::optional next(state);
  if (state.phase == Phase::building && index != indexes.end()) {
    KITH_CO_ASSIGN(next, co_await build_some(transaction, nodes[0], *index, state.next));
  } else {
    KITH_CO_ASSIGN(const bool cleared, co_await clear_some(transaction, nodes[0]));
    if (cleared) next = IndexState{Phase::building};
    if (cleared && index == indexes.end()) next.reset();
  }
  KITH_CO_TRY(co_await workspace::put_index_state(transaction, id, next));
  KITH_CO_TRY(co_await backend.commit(transaction));
  co_return true;
}

}  // namespace

Task<Result<>> build_indexes(const project::Deployment& deployment, const graph::Backend& backend,
                             const std::stop_token& stop) {
  while (true) {
    KITH_CO_TRY(still_wanted(stop));
    KITH_CO_TRY(deployment.snapshot(backend.replica));
    const Result<bool> stepped = co_await step(deployment, backend);
    if (stepped && !*stepped) co_return {};
    if (!stepped && stepped.error().kind != ErrorKind::conflict) co_return Failure(stepped.error());
  }
}

}  // namespace kith::ingest
