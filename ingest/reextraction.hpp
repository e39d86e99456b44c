#pragma once

#include "project/deployment.hpp"
#include "script/pool.hpp"

namespace kith::ingest {

/// Runs the project's `extract` on every stored document of the types that wait for it, beside new
/// events. A document for which it fails keeps its edges, and is a dead letter. It stores its
/// place, and goes on from there when it is called again. After that it builds the indexes.
Task<Result<>> reextract(const project::Deployment& deployment, const graph::Backend& backend,
                         script::Pool& scripts, const std::stop_token& stop);

/// Extracts just these documents, and erases or renews their dead letters. Returns how many failed.
Task<Result<std::size_t>> reextract(std::vector<NodeRef> nodes,
                                    const project::Deployment& deployment,
                                    const graph::Backend& backend, script::Pool& scripts,
                                    const std::stop_token& stop);

}  // namespace kith::ingest
