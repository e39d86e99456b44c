#pragma once

#include <string_view>

#include "base/result.hpp"

namespace kith {

/// How users spell the namespace that is stored as "".
inline constexpr std::string_view default_namespace = "default";

/// The rule for a type, label, relation or namespace. `what` names it in the error: "the type".
[[nodiscard]] Result<> check_name(std::string_view what, std::string_view name);

/// The rule for the id of a document.
[[nodiscard]] Result<> check_id(std::string_view id);

}  // namespace kith
