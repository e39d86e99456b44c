#pragma once

#include <stop_token>

#include "authz/requests.hpp"
#include "graph/backend.hpp"

/// Tuples as edges of the graph.
namespace kith::authz {

/// The edge of each tuple. A type or relation without a symbol gives an edge that nobody claims.
Task<Result<std::vector<graph::Edge>>> edges_of(graph::Transaction& transaction,
                                                const std::vector<Tuple>& tuples);

/// Makes all of a request's changes, or none. The API's claim on a tuple is its own: writing one
/// that a document already claims succeeds, and keeps it when the document lets go.
Task<Result<Revision>> write_tuples(const graph::Backend& backend, const std::string& store_id,
                                    const WriteRequest& request, const std::stop_token& stop);

}  // namespace kith::authz
