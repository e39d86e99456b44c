#pragma once

#include "workspace/nodes.hpp"

/// An edge without an id is the API's claim, as a tuple is. One with an id is claimed by a document
/// of `edge_type`, which gives it an address and lets it be parallel to others.
namespace kith::workspace {

Result<std::optional<Edge>> find_edge(Workspace& workspace, const Address& address);
/// By its address if it has an id, and otherwise by its type and ends.
Result<std::optional<Edge>> find_edge(Workspace& workspace, const Edge& edge);

Result<> put_edge(Workspace& workspace, const Edge& edge, OnTaken on_taken);

/// False if there is none. An edge that is only extracted is refused.
Result<bool> remove_edge(Workspace& workspace, const Address& address);
Result<bool> remove_edge(Workspace& workspace, const Edge& edge);

/// What stored edges are to a program, with their claims: one for each id, and one for all the
/// other claims. Each comes with the index of its stored edge.
Result<std::vector<std::pair<std::size_t, Edge>>> describe_edges(
    Workspace& workspace, const std::vector<graph::ScannedEdge>& stored);

}  // namespace kith::workspace
