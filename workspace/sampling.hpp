#pragma once

#include "kith/sample_types.hpp"
#include "workspace/collection.hpp"

namespace kith::workspace {

/// Steps are microseconds, places in a list, or metres.
using Sampling = BasicSampling<Value, std::int64_t>;

/// The collections are of one kind. docs/library.md says what each mode gives for each.
Result<Table<Value>> sample(Workspace& workspace, const std::vector<Collection>& collections,
                            const Sampling& sampling);

}  // namespace kith::workspace
