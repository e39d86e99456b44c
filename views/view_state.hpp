#pragma once

#include <string>

#include "graph/backend.hpp"

namespace kith::views {

/// A view's durable progress. Its derived documents may be newer than this says, never older.
struct ViewState {
  /// Tells apart the configurations that the view has had.
  Revision installed{};
  /// Every change of the graph up to here shows in the view, unless it is being rebuilt.
  Revision through{};
  bool rebuilding = false;
  /// The nodes that the rebuild has to go through, which is 0 until it starts; and its scan's
  /// place.
  std::uint64_t total = 0;
  std::vector<NodeRef> left{};
  /// The documents that were known to be dirty, and since when any have been.
  std::uint64_t waiting = 0;
  Instant behind_since{};

  [[nodiscard]] static graph::CatalogKey key(const std::string& view) {
    return {graph::Section::view, view};
  }
  [[nodiscard]] std::string encode() const;
  [[nodiscard]] static ViewState decode(std::string_view bytes);

  friend bool operator==(const ViewState&, const ViewState&) = default;
};

/// Fails as `not_found` if the store has no such view.
[[nodiscard]] Result<ViewState> view_state(const graph::Snapshot& snapshot,
                                           const std::string& view);

/// Notes, in a transaction that writes the project, that all of a view must be derived again.
void request_rebuild(graph::Transaction& transaction, const std::string& view);

/// How far retention may go: views need no old revision, but the journal that they have not read.
[[nodiscard]] Result<storage::Horizon> needed_history(const graph::Replica& replica);

}  // namespace kith::views
