#pragma once

#include "library/graph_state.hpp"

/// All that a graph holds: to copy, compare, write out and read in. Payloads count as their plugins
/// upgrade them, except in `copy_contents`.
namespace kith::detail {

/// That of a graph in memory.
[[nodiscard]] graph::Transaction empty_transaction();

void copy_contents(workspace::Workspace& from, workspace::Workspace& to);

void put_node(GraphState& graph, const workspace::StoredNode& node, workspace::OnTaken on_taken);
void put_edge(GraphState& graph, const Edge& edge, workspace::OnTaken on_taken);

/// Throws a `conflict` where the two differ.
void add_contents(GraphState& from, GraphState& to);
[[nodiscard]] bool is_within(GraphState& part, GraphState& whole);

[[nodiscard]] Value contents_as_json(GraphState& graph);
void add_json(GraphState& graph, const Value& json);

}  // namespace kith::detail
