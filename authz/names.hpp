#pragma once

#include <cstddef>
#include <string_view>

#include "base/result.hpp"

/// OpenFGA's rules for the characters in names and ids. All text is UTF-8.
namespace kith::authz {

[[nodiscard]] std::size_t count_characters(std::string_view text);

/// Not empty, and without spaces, control characters, ':' and '#'.
[[nodiscard]] bool is_id(std::string_view text);

/// A name is an id without '@', of limited length. A bad one is refused under `code`.
[[nodiscard]] Result<> check_type_name(std::string_view name, const char* code);
[[nodiscard]] Result<> check_relation_name(std::string_view name, const char* code);

}  // namespace kith::authz
