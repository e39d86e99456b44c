#pragma once

#include <absl/functional/function_ref.h>

#include "answers/objects/objects.hpp"
#include "query/plan/plan.hpp"

namespace kith::answers {

/// Reads, level by level, all that the projection shows of these.
void read_projection(const query::plan::Projection& projection, std::span<Record* const> records,
                     Objects& objects);

/// After that, appends one of them as JSON.
void write_projection(const query::plan::Projection& projection, const Record& record,
                      Budget& budget, std::string& json);

/// Appends an element's `count` values, each by `write(index)`.
void write_values(const query::typed::Element& element, std::size_t count, std::string& json,
                  absl::FunctionRef<void(std::size_t)> write);

/// Of two keys of an `order by`; null is an empty one.
[[nodiscard]] std::weak_ordering order_of(const query::Datum* left, const query::Datum* right,
                                          query::Direction direction);

}  // namespace kith::answers
