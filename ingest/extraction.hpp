#pragma once

#include <set>
#include <span>
#include <vector>

#include "graph/changes.hpp"
#include "ingest/event.hpp"
#include "project/project.hpp"
#include "script/pool.hpp"

namespace kith::ingest {

/// A point of a series, as it is stored.
struct FedPoint {
  /// The id of the series' node.
  std::string collection;
  graph::EntryChange entry;
};

/// An event, with the edges that its document claims or the reason why that is not known.
struct Extracted {
  /// Null for a message that has none.
  const Event* event = nullptr;
  Result<std::vector<script::ExtractedEdge>> edges{};
  std::vector<FedPoint> points{};
};

/// Runs `extract` on each event's document, in one batch for each type. If scripts are slow, it
/// keeps only the first events, at least one: so a run of endless loops holds back none before it.
Task<Result<>> extract(std::vector<Extracted>& events, const project::Project& project,
                       script::Pool& scripts, const std::stop_token& stop);

/// The texts of a type's symbol: an event's, and that of an end of one of its edges.
[[nodiscard]] std::string type_text(const Event& event);
[[nodiscard]] std::string type_text(const Event& event, const script::NodeName& end);

}  // namespace kith::ingest
