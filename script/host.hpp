#pragma once

namespace kith::script {

inline constexpr const char* host_argument = "script-host";

/// The whole life of a pool's child process. Call it first thing in `main`; returns the exit
/// status.
int run_host();

}  // namespace kith::script
