#include "workspace/edge_cursor.hpp"

#include <algorithm>

#include "workspace/edges.hpp"

namespace kith::workspace {
namespace {

constexpr std::size_t batch_edges = 128;

/// Those to ask for, where none stands for all.
std::vector<Symbol> labels_of(const Filter& filter, const graph::Symbols& symbols) {
  if (!filter.type) return {Symbol::none};
  std::vector<Symbol> labels = symbols.types_named(*filter.type);
  std::erase_if(labels, [&](Symbol label) { return !admits(filter, symbols, label); });
  return labels;
}

}  // namespace

Result<EdgeCursor> EdgeCursor::all(Workspace& workspace, Filter filter) {
  EdgeCursor cursor;
  cursor.options_ = {Direction::out, {}, std::move(filter)};
  KITH_ASSIGN(cursor.sources_, RefCursor::open(workspace, Filter()));
  workspace.transaction().rely_on(graph::Extent{graph::Extent::Kind::edges});
  return cursor;
}

Result<EdgeCursor> EdgeCursor::at(Workspace& workspace, const Address& node,
                                  NeighbourOptions options) {
  KITH_TRY(check_address(node));
  KITH_ASSIGN(const NodeRef ref, workspace.find(type_text(node), node.id.text()));
  EdgeCursor cursor;
  cursor.options_ = std::move(options);
  for (const auto direction : {graph::Direction::out, graph::Direction::in}) {
    const Direction other = direction == graph::Direction::out ? Direction::in : Direction::out;
    if (cursor.options_.direction == other) continue;
    workspace.transaction().rely_on(graph::Extent::edges_of(ref, direction));
    KITH_TRY(cursor.step(workspace, {ref}, direction));
  }
  return cursor;
}

Result<std::optional<FoundEdge>> EdgeCursor::next(Workspace& workspace) {
  while (ready_.empty()) {
    KITH_TRY(workspace.check_time());
    if (!chosen_.empty()) {
      KITH_TRY(describe(workspace));
      continue;
    }
    const std::vector<NodeRef> sources = sources_.next(workspace);
    if (sources.empty()) return std::nullopt;
    KITH_TRY(step(workspace, sources, graph::Direction::out));
  }
  FoundEdge found = std::move(ready_.front());
  ready_.pop_front();
  return found;
}

Result<> EdgeCursor::step(Workspace& workspace, const std::vector<NodeRef>& nodes,
                          graph::Direction direction) {
  const graph::Symbols& symbols = workspace.symbols();
  std::vector<graph::StepQuery> queries;
  for (const Symbol label : labels_of(options_.edge, symbols)) {
    for (const NodeRef node : nodes) queries.push_back({node, direction, label});
  }
  KITH_ASSIGN(const auto lists, workspace.read(queries));
  const bool loops_seen = direction == graph::Direction::in && options_.direction == Direction::any;
  for (std::size_t i = 0; i < lists.size(); ++i) {
    for (const graph::Neighbour& far : lists[i]) {
      if ((loops_seen && far.node == queries[i].node) ||
          !admits(options_.edge, symbols, far.label) ||
          !admits(options_.node, symbols, type_of(far.node))) {
        continue;
      }
      chosen_.emplace_back(graph::edge_between(queries[i].node, direction, far), direction);
    }
  }
  return {};
}

Result<> EdgeCursor::describe(Workspace& workspace) {
  std::vector<graph::ClaimsQuery> queries(std::min(batch_edges, chosen_.size()));
  for (std::size_t i = 0; i < queries.size(); ++i) queries[i] = {chosen_[i].first};
  KITH_ASSIGN(auto claims, workspace.read(queries));
  std::vector<graph::ScannedEdge> stored(queries.size());
  for (std::size_t i = 0; i < queries.size(); ++i)
    stored[i] = {queries[i].edge, std::move(claims[i])};
  KITH_ASSIGN(auto edges, describe_edges(workspace, stored));
  for (auto& [index, edge] : edges) {
    FoundEdge found{std::move(edge), chosen_[index].second};
    if (options_.edge.matches(found.edge.address) && options_.node.matches(found.far())) {
      ready_.push_back(std::move(found));
    }
  }
  chosen_.erase(chosen_.begin(), chosen_.begin() + std::ssize(queries));
  return {};
}

}  // namespace kith::workspace
