#pragma once

#include "graph/backend.hpp"
#include "project/project.hpp"

/// Changes of what a store runs.
namespace kith::cluster {

struct Deployed {
  Revision revision{};
  /// The store's latest model; empty if it has none.
  std::string model_id{};
};

/// Switches a store to a project in one revision, and notes the background work that this needs.
/// What is the same as before is left alone, and without a model the store keeps the one it has.
/// A schema that stored data contradicts is `invalid`.
Task<Result<Deployed>> deploy(const graph::Backend& backend, const std::string& store_id,
                              const project::Compiled& compiled, const std::stop_token& stop);

/// Adds a model, even one that equals the latest. `model_id` is as for `authz::add_model`.
Task<Result<Deployed>> deploy(const graph::Backend& backend, const std::string& store_id,
                              const authz::Model& model, const std::string& model_id,
                              const std::stop_token& stop);

/// Has a view derived again, and its sinks send all of it again.
Task<Result<Revision>> rebuild(const graph::Backend& backend, const std::string& store_id,
                               const std::string& view, const std::stop_token& stop);

}  // namespace kith::cluster
