#pragma once

#include <stop_token>

#include "pipeline/worker.hpp"

namespace kith::pipeline {

/// A read of this many objects lets other work go first.
inline constexpr std::size_t long_read = 256;

/// Does a worker's read, as one batch: follows its step back from every object, or else keeps the
/// objects that pass the node's checks.
Task<Result<Chunk>> perform(const Read& read, const Plan::Node& node,
                            const authz::Question& question, const std::stop_token& stop);

}  // namespace kith::pipeline
