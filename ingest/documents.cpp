#include "ingest/documents.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/msgpack.hpp"

namespace kith::ingest {
namespace {

using graph::Edge;

/// An edge and its payload.
using Claimed = std::pair<Edge, std::string>;

void add_unknown_names(const Extracted& extracted, const graph::Symbols& symbols,
                       std::set<std::string>& names) {
  if (!extracted.edges) return;
  const auto add = [&](const std::string& name) {
    if (!name.empty() && symbols.find(name) == Symbol::none) names.insert(name);
  };
  add(type_text(*extracted.event));
  for (const script::ExtractedEdge& edge : *extracted.edges) {
    add(type_text(*extracted.event, edge));
    add(edge.label);
    add(edge.relation);
  }
}

/// Sorted. Of an edge that was added twice, the later properties count.
Result<std::vector<Claimed>> claims_of(const Replacement& replacement,
                                       std::span<const NodeRef> far_ends,
                                       const graph::Symbols& symbols) {
  std::vector<Claimed> claims;
  claims.reserve(far_ends.size());
  for (std::size_t i = far_ends.size(); i-- > 0;) {
    const script::ExtractedEdge& extracted = (*replacement.by->edges)[i];
    Edge edge{replacement.node, symbols.find(extracted.label), far_ends[i],
              symbols.find(extracted.relation)};
    if (!extracted.outgoing) std::swap(edge.source, edge.target);
    claims.emplace_back(edge, "");
    if (extracted.properties.empty()) continue;
    KITH_ASSIGN(const Value properties, parse_json(extracted.properties));
    claims.back().second = to_msgpack(properties);
  }
  std::ranges::stable_sort(claims, {}, &Claimed::first);
  claims.erase(std::ranges::unique(claims, {}, &Claimed::first).begin(), claims.end());
  return claims;
}

void replace(graph::Transaction& transaction, const Replacement& replacement,
             std::vector<Claimed> claims) {
  const graph::Document& former = *replacement.former;
  std::vector<Edge> former_edges = former.edges;
  std::ranges::sort(former_edges);
  for (const Edge& edge : former_edges) {
    if (!std::ranges::binary_search(claims, edge, {}, &Claimed::first)) {
      transaction.put(graph::Claim{edge, replacement.node}, std::nullopt);
    }
  }

  graph::Document document{replacement.version};
  const Value& payload = replacement.by->event->document;
  if (!payload.is_null()) document.payload = to_msgpack(payload);
  for (auto& [edge, properties] : claims) {
    document.edges.push_back(edge);
    document.edge_payloads = document.edge_payloads || !properties.empty();
    const bool unchanged = properties.empty() && !former.edge_payloads &&
                           std::ranges::binary_search(former_edges, edge);
    if (!unchanged) transaction.put(graph::Claim{edge, replacement.node}, std::move(properties));
  }
  if (document != former) transaction.put(replacement.node, std::move(document));
}

}  // namespace

std::size_t count_for_one_write(std::span<const Extracted> events) {
  std::size_t count = 0;
  for (std::size_t bytes = 0; count < events.size() && bytes < bytes_in_one_write; ++count) {
    if (!events[count].edges) continue;
    for (const auto& edge : *events[count].edges) {
      bytes += sizeof edge + edge.id.size() + edge.properties.size();
    }
  }
  return count;
}

Task<Result<>> intern_names(std::span<Extracted> events, const graph::Backend& backend,
                            const std::string& store_id, const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  std::set<std::string> names;
  for (const Extracted& event : events) add_unknown_names(event, snapshot.symbols(), names);
  if (names.empty()) co_return {};
  const Result<graph::Snapshot> interned = co_await backend.intern(store_id, names, stop);
  if (interned) co_return {};
  if (interned.error().kind != ErrorKind::invalid) co_return Failure(interned.error());

  if (events.size() == 1) {
    events[0].edges = Failure(interned.error());
    co_return {};
  }
  KITH_CO_TRY(co_await intern_names(events.first(events.size() / 2), backend, store_id, stop));
  co_return co_await intern_names(events.subspan(events.size() / 2), backend, store_id, stop);
}

Task<Result<>> replace_documents(graph::Transaction& transaction,
                                 const std::vector<Replacement>& replacements) {
  const graph::Symbols& symbols = transaction.view().symbols();
  std::vector<graph::RefQuery> addresses;
  for (const Replacement& replacement : replacements) {
    for (const script::ExtractedEdge& edge : *replacement.by->edges) {
      addresses.push_back({{symbols.find(type_text(*replacement.by->event, edge)), edge.id}});
    }
  }
  KITH_CO_ASSIGN(const auto refs, co_await transaction.refs(addresses));
  std::span<const NodeRef> far_ends = refs;
  for (const Replacement& replacement : replacements) {
    const std::size_t count = replacement.by->edges->size();
    KITH_CO_ASSIGN(auto claims, claims_of(replacement, far_ends.first(count), symbols));
    replace(transaction, replacement, std::move(claims));
    far_ends = far_ends.subspan(count);
  }
  co_return {};
}

}  // namespace kith::ingest
