#pragma once

#include "workspace/sampling.hpp"

namespace kith::workspace {

/// The fixed modes for places. The box is cut into equal cells, as many across as up, and each is a
/// row at its centre: from west to east, and then from south to north. It reads all that the box
/// holds.
Result<Table<Value>> sample_lattice(Workspace& workspace,
                                    const std::vector<Collection>& collections,
                                    const Sampling& sampling);

}  // namespace kith::workspace
