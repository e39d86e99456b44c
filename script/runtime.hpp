#pragma once

namespace kith::script {

/// The files of `runtime/`, joined into one JavaScript function of `(progress, limits)`. It is
/// called in each script's context before the script runs, and returns its entry points.
extern const char* const runtime_text;

}  // namespace kith::script
