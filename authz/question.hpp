#pragma once

#include <memory>

#include "authz/relation_graph.hpp"
#include "authz/requests.hpp"
#include "graph/snapshot.hpp"

namespace kith::authz {

struct StoredModel;

/// The user of a request, in refs. A ref is none where no tuple could name it.
struct Subject {
  Symbol type{};
  /// Set for a userset, which has itself as a member.
  Symbol relation{};
  /// None for `user:*`, which only wildcard tuples name.
  NodeRef node{};
  /// The node `type:*`; none for a userset, which no wildcard covers.
  NodeRef wildcard{};
};

/// "On which objects does this user have this relation?", ready to be evaluated.
struct Question {
  /// With the request's contextual tuples.
  graph::Snapshot snapshot;
  std::shared_ptr<const StoredModel> model;
  RelationGraph::Index relation = 0;
  Subject subject{};
  /// The object that a Check asks about.
  NodeRef object{};
};

/// The request must have been read against `model`.
Task<Result<Question>> resolve(const graph::Snapshot& snapshot,
                               const std::shared_ptr<const StoredModel>& model,
                               const CheckRequest& request);
Task<Result<Question>> resolve(const graph::Snapshot& snapshot,
                               const std::shared_ptr<const StoredModel>& model,
                               const ListObjectsRequest& request);

}  // namespace kith::authz
