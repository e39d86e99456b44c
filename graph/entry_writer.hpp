#pragma once

#include <span>

#include "graph/changes.hpp"
#include "graph/entry_reader.hpp"

namespace kith::graph {

/// Replaces a page of a node's entries, or with no bytes erases it.
using StoreEntryPage = absl::FunctionRef<void(std::uint64_t page, std::optional<std::string>)>;

/// Rewrites the pages on the way to each change, and loads only those. The changes are in the order
/// of their keys, each key once. The same tree and changes always give the same pages. Private to
/// this folder.
Result<> write_entries(LoadEntryPage load, StoreEntryPage store,
                       std::span<const EntryChange* const> changes);

}  // namespace kith::graph
