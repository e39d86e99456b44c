#pragma once

#include "query/values/datum.hpp"

/// Keeps each value within `limits::query_value_bytes`. All of these throw a `limit` fault past it.
namespace kith::query {

/// Call it before making `count` parts of `bytes` each.
void check_bytes(std::size_t bytes, std::size_t count = 1);

/// A part that is shared counts each time, since it is compared and printed each time. JSON must
/// also keep to `limits::value_depth`.
std::size_t checked_bytes(Elements values);
std::size_t checked_bytes(const Value& json);

}  // namespace kith::query
