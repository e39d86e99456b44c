#pragma once

#include <stop_token>

#include "project/deployment.hpp"

namespace kith::ingest {

/// Builds the schema's indexes that are not ready, beside new events, and erases those that it no
/// longer has. It stores its place, and goes on from there when it is called again.
Task<Result<>> build_indexes(const project::Deployment& deployment, const graph::Backend& backend,
                             const std::stop_token& stop);

}  // namespace kith::ingest
