#pragma once

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith::ingest {

/// From MongoDB's extended JSON, in any of its modes, to plain JSON. An object id becomes its hex
/// digits, a number a number, a date ISO 8601 in UTC, a UUID its usual text, and bytes base64.
[[nodiscard]] Result<Value> parse_extended_json(std::string_view text);

}  // namespace kith::ingest
