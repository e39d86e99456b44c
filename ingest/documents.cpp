#include "ingest/documents.hpp"

#include <algorithm>

#include "authz/tuples/tuple_condition.hpp"
#include "base/json.hpp"
#include "base/msgpack.hpp"
#include "workspace/workspace.hpp"

namespace kith::ingest {
namespace {

using graph::Edge;

/// An edge and its payload.
using Claimed = std::pair<Edge, std::string>;

void add_unknown_names(const Extracted& extracted, const graph::Symbols& symbols,
                       std::set<std::string>& names) {
  if (extracted.event == nullptr) return;
  const auto add = [&](const std::string& name) {
    if (!name.empty() && symbols.find(name) == Symbol::none) names.insert(name);
  };
  add(type_text(*extracted.event));
  if (!extracted.edges) return;
  if (!extracted.points.empty()) add(workspace::collection_type);
  for (const script::ExtractedEdge& edge : *extracted.edges) {
    add(type_text(*extracted.event, edge.far));
    if (edge.near) add(type_text(*extracted.event, *edge.near));
    add(edge.label);
    add(edge.relation);
  }
}

Result<std::string> payload_of(const script::ExtractedEdge& edge) {
  if (edge.properties.empty() && edge.condition.empty()) return "";
  KITH_ASSIGN(const Value properties,
              edge.properties.empty() ? Value() : parse_json(edge.properties));
  return edge.condition.empty() ? to_msgpack(properties)
                                : authz::condition_payload(edge.condition, properties);
}

/// Sorted. Of an edge that was added twice, the later properties count. It takes the refs of the
/// edges' named ends from the front of `ends`.
Result<std::vector<Claimed>> claims_of(const Replacement& replacement,
                                       std::span<const NodeRef>& ends,
                                       const graph::Symbols& symbols) {
  const auto take_end = [&] { return std::exchange(ends, ends.subspan(1)).front(); };
  std::vector<Claimed> claims;
  claims.reserve(replacement.by->edges->size());
  for (const script::ExtractedEdge& extracted : *replacement.by->edges) {
    Edge edge{replacement.node, symbols.find(extracted.label), take_end(),
              symbols.find(extracted.relation)};
    if (extracted.near) edge.source = take_end();
    if (!extracted.outgoing) std::swap(edge.source, edge.target);
    KITH_ASSIGN(std::string payload, payload_of(extracted));
    claims.emplace_back(edge, std::move(payload));
  }
  std::ranges::reverse(claims);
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

  graph::Document document{.version = replacement.version,
                           .provenance = replacement.provenance.encode()};
  const Value& payload = replacement.by->event->document;
  if (!payload.is_null()) document.payload = to_msgpack(payload);
  if (replacement.extracted_again) {
    document.by_program = former.by_program;
    document.plugin_version = former.plugin_version;
  }
  for (auto& [edge, properties] : claims) {
    document.edges.push_back(edge);
    document.edge_payloads = document.edge_payloads || !properties.empty();
    const bool unchanged = properties.empty() && !former.edge_payloads &&
                           std::ranges::binary_search(former_edges, edge);
    if (!unchanged) transaction.put(graph::Claim{edge, replacement.node}, std::move(properties));
  }
  if (document == former) return;
  const bool quiet = document.payload == former.payload;
  transaction.put(graph::DocumentChange{replacement.node, std::move(document), quiet});
}

}  // namespace

std::size_t size_bytes(const Extracted& event) {
  if (!event.edges) return 0;
  std::size_t bytes = 0;
  for (const auto& edge : *event.edges)
    bytes += sizeof edge + edge.far.id.size() + edge.properties.size();
  for (const FedPoint& point : event.points) {
    bytes += sizeof point + point.collection.size() + point.entry.value->size();
  }
  return bytes;
}

std::size_t count_for_one_write(std::span<const Extracted> events) {
  std::size_t count = 0;
  for (std::size_t bytes = 0; count < events.size() && bytes < bytes_in_one_write; ++count) {
    bytes += size_bytes(events[count]);
  }
  return count;
}

std::set<std::string> unknown_names(std::span<const Extracted> events,
                                    const graph::Symbols& symbols) {
  std::set<std::string> names;
  for (const Extracted& event : events) add_unknown_names(event, symbols, names);
  return names;
}

Task<Result<>> intern_names(std::span<Extracted> events, const graph::Backend& backend,
                            const std::string& store_id, const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  const std::set<std::string> names = unknown_names(events, snapshot.symbols());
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
      const auto add = [&](const script::NodeName& end) {
        addresses.push_back({{symbols.find(type_text(*replacement.by->event, end)), end.id}});
      };
      add(edge.far);
      if (edge.near) add(*edge.near);
    }
  }
  KITH_CO_ASSIGN(const auto refs, co_await transaction.refs(addresses));
  std::span<const NodeRef> ends = refs;
  for (const Replacement& replacement : replacements) {
    KITH_CO_ASSIGN(auto claims, claims_of(replacement, ends, symbols));
    replace(transaction, replacement, std::move(claims));
  }
  co_return {};
}

Task<Result<>> feed_series(graph::Transaction& transaction,
                           const std::vector<const Extracted*>& events) {
  const Symbol type = transaction.view().symbols().find(workspace::collection_type);
  std::vector<graph::RefQuery> addresses;
  for (const Extracted* event : events) {
    for (const FedPoint& point : event->points) addresses.push_back({{type, point.collection}});
  }
  KITH_CO_ASSIGN(const auto refs, co_await transaction.refs(addresses));
  for (std::size_t next = 0; const Extracted* event : events) {
    for (const FedPoint& point : event->points) transaction.put(refs[next++], point.entry);
  }
  co_return {};
}

}  // namespace kith::ingest
