#pragma once

#include <stop_token>

#include "graph/replica.hpp"

namespace kith::views {

struct ViewAt {
  graph::Snapshot snapshot;
  /// The view shows every change up to here.
  Revision revision{};
};

/// The latest state of a store, once its view shows every change up to `at_least`, which the
/// replica must have applied. That includes the work that a new configuration started.
Task<Result<ViewAt>> reach(const graph::Replica& replica, const std::string& store_id,
                           const std::string& view, std::optional<Revision> at_least,
                           const std::stop_token& stop);

}  // namespace kith::views
