#pragma once

#include "query/syntax/tree.hpp"

namespace kith::test {

/// Every part of a tree, with each node but a leaf as `(head part ...)`. Null is `_`.
[[nodiscard]] std::string printed(const query::syntax::ExprPtr& expr);

}  // namespace kith::test
