#pragma once

#include "project/deployment.hpp"
#include "script/pool.hpp"

namespace kith::ingest {

/// Runs the project's `extract` on every stored document of the types that wait for it, beside new
/// events. A document for which it fails is logged, and keeps its edges.
Task<Result<>> reextract(const project::Deployment& deployment, const graph::Backend& backend,
                         script::Pool& scripts, const std::stop_token& stop);

}  // namespace kith::ingest
