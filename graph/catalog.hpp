#pragma once

#include <fmt/core.h>

#include <string>

#include "base/ids.hpp"

/// The catalog is the little that every node holds whole, beside its share of the graph. It is
/// written through the log and read at a revision like everything else.
namespace kith::graph {

enum class Section : char {
  /// Where a cluster's partitions belong. It is of store number 0.
  placement = 'A',
  store = 'S',
  /// The last revision that changed the graph, and its time, as two varints. Each
  /// replica keeps it as it applies, for every store that ever was.
  graph_changed = 'G',
  symbol = 'Y',
  model = 'M',
  latest_model = 'L',
  assertions = 'T',
  /// The first model that came with an `extract` which has not yet run on all stored documents.
  unready_model = 'U',
  project = 'P',
  ref_count = 'N',
  source = 'O',
  truncation = 'R',
  extraction = 'X',
  view = 'V',
  sink = 'K',
  /// What an operator has asked of a view's sinks.
  sink_orders = 'Q',
  health = 'H',
};

/// Within a store.
struct CatalogKey {
  Section section{};
  std::string name{};

  friend auto operator<=>(const CatalogKey&, const CatalogKey&) = default;
};

struct CatalogEntry {
  StoreNumber store{};
  std::string name;
  std::string value;
};

/// Its value is a varint: how many refs of that type and partition have been given.
[[nodiscard]] inline CatalogKey ref_count_key(Symbol type, PartitionId partition) {
  return {Section::ref_count, fmt::format("{:04x}{:02x}", raw(type), raw(partition))};
}

/// Its value is the symbol's text.
[[nodiscard]] inline CatalogKey symbol_key(Symbol symbol) {
  return {Section::symbol, fmt::format("{:04x}", raw(symbol))};
}

}  // namespace kith::graph
