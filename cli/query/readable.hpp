#pragma once

#include <string>

#include "cli/query/exact_json.hpp"

namespace kith::cli {

/// A query's results, which are the items of `data`, written as an EdgeQL set. What fits in
/// `columns` stays on one line, and anything else has a line for each part. It ends its last line.
[[nodiscard]] std::string to_readable(const ExactJson& data, std::size_t columns);

}  // namespace kith::cli
