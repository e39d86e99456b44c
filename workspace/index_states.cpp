#include "workspace/index_states.hpp"

#include "graph/overlay.hpp"

namespace kith::workspace {
namespace {

constexpr std::uint32_t batch_states = 1024;

std::vector<graph::RefQuery> states_address(const graph::Snapshot& snapshot) {
  return {{{snapshot.symbols().find(index_type), index_states_id}}};
}

}  // namespace

std::string IndexState::encode() const {
  std::string bytes;
  put_varint(bytes, raw(phase));
  put_varint(bytes, raw(next));
  return bytes;
}

IndexState IndexState::decode(std::string_view bytes) {
  ByteReader in(bytes);
  return {static_cast<Phase>(in.varint()), NodeRef{in.varint()}};
}

Task<Result<IndexStates>> index_states(const graph::Snapshot& snapshot) {
  IndexStates states;
  if (snapshot.symbols().find(index_type) == Symbol::none) co_return states;
  const auto address = states_address(snapshot);
  KITH_CO_ASSIGN(const auto nodes, co_await snapshot.read(address));
  std::vector rest(1, graph::EntriesQuery{.node = nodes[0], .most = batch_states});
  while (true) {
    KITH_CO_ASSIGN(const auto batches, co_await snapshot.read(rest));
    for (const auto& [id, state] : batches[0].entries) states[id] = IndexState::decode(state);
    if (!batches[0].full) co_return states;
    rest[0].range.first = graph::Range::after(batches[0].entries.back().key);
  }
}

Task<Result<>> put_index_state(graph::Transaction& transaction, const std::string& id,
                               std::optional<IndexState> state) {
  const auto address = states_address(transaction.view());
  KITH_CO_ASSIGN(const auto nodes, co_await transaction.refs(address));
  graph::EntryChange change{id};
  if (state) change.value = state->encode();
  transaction.rely_on(nodes[0], graph::Range::only(id));
  transaction.put(nodes[0], std::move(change));
  co_return {};
}

Task<Result<>> distrust_indexes(graph::Transaction& transaction) {
  using Phase = IndexState::Phase;
  KITH_CO_ASSIGN(const IndexStates states, co_await index_states(transaction.view()));
  if (states.empty()) co_return {};
  std::set<Symbol> changed;
  for (const NodeRef node : transaction.overlay().changed_documents())
    changed.insert(type_of(node));
  const IndexState anew;
  for (const auto& [id, state] : states) {
    if (state.phase == Phase::clearing || state.phase == Phase::dropped) continue;
    if (changed.contains(transaction.view().symbols().find(id.substr(0, id.find(' '))))) {
      KITH_CO_TRY(co_await put_index_state(transaction, id, anew));
    }
  }
  co_return {};
}

}  // namespace kith::workspace
