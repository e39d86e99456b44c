#pragma once

#include "project/project.hpp"

namespace kith::project {

/// Sets `schema` from `schema_text`, and `aliases` from that and the sinks. Text that it has met
/// lately is not compiled again. An error starts with `schema.gel:line:column`.
[[nodiscard]] Result<> attach_schema(Project& project);

/// By its exact name, as a view has it.
[[nodiscard]] bool has_alias(const Project& project, std::string_view name);

[[nodiscard]] std::vector<std::string> schema_warnings(const Project& project);

}  // namespace kith::project
