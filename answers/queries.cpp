#include "answers/queries.hpp"

#include "base/limits.hpp"

namespace kith::answers {

Queries::Queries(Budget::Limits limits, std::size_t threads)
    : limits_(limits), threads_(threads, limits::waiting_queries) {}

}  // namespace kith::answers
