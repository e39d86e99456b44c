#pragma once

#include "cli/serve_options.hpp"

namespace kith::cli {

/// Runs a server until it is told to stop. Returns the exit status.
int serve(const ServeOptions& options);

}  // namespace kith::cli
