#pragma once

#include <span>

#include "base/limits.hpp"
#include "graph/backend.hpp"
#include "ingest/extraction.hpp"

/// Turns extracted events into changes of the graph.
namespace kith::ingest {

/// About what one write takes of new edges, and of the stored documents that it replaces.
inline constexpr std::size_t bytes_in_one_write = 8 * limits::mib;

/// About what its edges and points take.
[[nodiscard]] std::size_t size_bytes(const Extracted& event);

/// How many of the first events, at least one, have few enough edges for one write.
[[nodiscard]] std::size_t count_for_one_write(std::span<const Extracted> events);

/// The types and labels of the events that have no symbols.
[[nodiscard]] std::set<std::string> unknown_names(std::span<const Extracted> events,
                                                  const graph::Symbols& symbols);

/// Gives symbols to the types and labels of the events. One that needs more symbols than the store
/// has left fails alone.
Task<Result<>> intern_names(std::span<Extracted> events, const graph::Backend& backend,
                            const std::string& store_id, const std::stop_token& stop);

/// A document that an event replaces.
struct Replacement {
  NodeRef node{};
  const graph::Document* former = nullptr;
  const Extracted* by = nullptr;
  /// The version to store, which an event without one leaves as it was.
  std::optional<std::uint64_t> version{};
  Provenance provenance{};
  /// The document is the former one, and only its edges are new.
  bool extracted_again = false;
};

/// Stores each document, and makes its claims those of its event. No node may stand twice.
Task<Result<>> replace_documents(graph::Transaction& transaction,
                                 const std::vector<Replacement>& replacements);

/// Stores the events' points, in order. No document claims them, so they outlast it.
Task<Result<>> feed_series(graph::Transaction& transaction,
                           const std::vector<const Extracted*>& events);

}  // namespace kith::ingest
