#pragma once

#include <optional>
#include <string_view>

#include "kith/value.hpp"

namespace kith::views {

/// Nothing if there is no such field. A name with dots is a path, unless the object has a member of
/// that very name; and a path through a list gives a list. Scripts read fields in the same way.
[[nodiscard]] std::optional<Value> field_at(const Value& value, std::string_view name);

}  // namespace kith::views
