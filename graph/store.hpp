#pragma once

#include <map>
#include <memory>
#include <string>

#include "base/result.hpp"
#include "base/watermark.hpp"
#include "graph/symbols.hpp"

namespace kith::graph {

/// The value of a store's catalog entry.
struct StoreRecord {
  /// A ULID.
  std::string id;
  std::string name;
  /// Since 1970.
  std::uint64_t created_ms = 0;

  [[nodiscard]] std::string encode() const;
  [[nodiscard]] static StoreRecord decode(std::string_view bytes);
};

/// When a store last changed. After a restart the others than `graph` start at the latest revision.
struct Activity {
  Activity(Revision start, Revision graph_changed)
      : project(start), graph(graph_changed), views(start) {}

  Watermark project;
  /// Its documents, edges or collections.
  Watermark graph;
  /// Its derived documents, or the progress of work on them.
  Watermark views;
  /// The highest revision that someone on this node has waited for a view to show.
  std::atomic<Revision> awaited{};
};

/// What every request needs of a store, decoded from the catalog. Immutable.
struct Store {
  StoreNumber number{};
  StoreRecord record{};
  Symbols symbols{};
  /// Each is empty until there is one.
  std::string latest_model_id{};
  std::string unready_model_id{};
  std::string project{};
  /// Shared by all versions of this store.
  std::shared_ptr<Activity> activity{};
};

/// By id.
using Stores = std::map<std::string, std::shared_ptr<const Store>, std::less<>>;

}  // namespace kith::graph
