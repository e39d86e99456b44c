#pragma once

#include <string_view>

#include "base/result.hpp"
#include "project/project.hpp"

namespace kith::project {

/// Adds the sources and sinks of `streams.toml` to a project that already has its confs. An error
/// starts with `streams.toml:line`.
[[nodiscard]] Result<> read_streams(std::string_view text, Project& project);

}  // namespace kith::project
