#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith {

/// The form in which payloads are stored.
[[nodiscard]] std::string to_msgpack(const Value& value);

/// Fails on bytes that are cut short, too deep, or of a type that JSON lacks.
[[nodiscard]] Result<Value> parse_msgpack(std::string_view bytes);

}  // namespace kith
