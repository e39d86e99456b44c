#pragma once

#include "base/result.hpp"
#include "cel/datum.hpp"
#include "cel/type.hpp"
#include "kith/value.hpp"

namespace kith::cel {

/// Converts a member of a context by OpenFGA's rules. The result points into `json` and `arena`.
Result<Datum> read_parameter(const Parameter& parameter, const Value& json, Arena& arena);

}  // namespace kith::cel
