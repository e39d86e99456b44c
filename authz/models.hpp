#pragma once

#include <memory>
#include <set>

#include "authz/model.hpp"
#include "authz/relation_graph.hpp"
#include "base/cache.hpp"
#include "graph/transaction.hpp"

/// A store's models. Each is kept for good, under a ULID that sorts after those before it.
namespace kith::authz {

/// Immutable.
struct StoredModel {
  StoredModel(std::string model_id, Model source, const graph::Symbols& symbols);

  std::string id;
  Model model;
  RelationGraph graph;
  /// The types that some relation allows as `type:*`.
  std::set<Symbol> wildcard_types;
};

/// The names that must have symbols before the model is stored.
[[nodiscard]] std::set<std::string> names_in(const Model& model);

Result<bool> is_latest_model(graph::Transaction& transaction, const Model& model);

/// Makes `model` the store's latest, and returns its new id.
Result<std::string> add_model(graph::Transaction& transaction, const Model& model);

/// Finds models, and keeps those in use compiled. Thread-safe.
class Models {
 public:
  explicit Models(std::size_t cache_bytes) : cache_(cache_bytes) {}

  /// The latest if `id` is empty.
  Result<std::shared_ptr<const StoredModel>> find(const graph::Snapshot& snapshot,
                                                  const std::string& id);

 private:
  Cache<std::pair<StoreNumber, std::string>, std::shared_ptr<const StoredModel>> cache_;
};

/// Newest first.
Result<std::vector<std::string>> model_ids(const graph::Snapshot& snapshot);

}  // namespace kith::authz
