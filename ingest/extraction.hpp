#pragma once

#include <set>
#include <span>
#include <vector>

#include "ingest/event.hpp"
#include "project/project.hpp"
#include "script/pool.hpp"

namespace kith::ingest {

/// An event, with the edges that its document claims or the reason why that is not known.
struct Extracted {
  const Event* event = nullptr;
  Result<std::vector<script::ExtractedEdge>> edges{};
};

/// Runs `extract` on each event's document, in one batch for each type. If scripts are slow, it
/// gives only the first events, at least one: so a run of endless loops holds back none before it.
Task<Result<std::vector<Extracted>>> extract(std::span<const Event> events,
                                             const project::Project& project, script::Pool& scripts,
                                             const std::stop_token& stop);

/// The texts of a type's symbol: an event's, and that of the far end of one of its edges.
[[nodiscard]] std::string type_text(const Event& event);
[[nodiscard]] std::string type_text(const Event& event, const script::ExtractedEdge& edge);

}  // namespace kith::ingest
