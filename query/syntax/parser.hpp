#pragma once

#include <string_view>
#include <vector>

#include "query/syntax/tree.hpp"

namespace kith::query::syntax {

/// The statements of a query, at least one. What is EdgeQL but beyond Kith is `unsupported`.
[[nodiscard]] std::vector<ExprPtr> parse_query(std::string_view text);

}  // namespace kith::query::syntax
