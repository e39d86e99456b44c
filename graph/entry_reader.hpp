#pragma once

#include <absl/functional/function_ref.h>

#include "base/result.hpp"
#include "graph/queries.hpp"

/// Answers queries from a node's tree of entries. Private to this folder.
namespace kith::graph {

/// The bytes of one of the node's pages; none if it is absent. They may lie in `holder`.
using LoadEntryPage = absl::FunctionRef<Result<std::string_view>(
    std::uint64_t page, std::vector<std::uint64_t>& holder)>;

Result<> read_entries(LoadEntryPage load, const EntriesQuery& query, EntryBatch& answer);
Result<EntryCount> count_entries(LoadEntryPage load, const Range& range);

}  // namespace kith::graph
