#pragma once

#include "query/scope/tree.hpp"

namespace kith::query::scope {

/// Resolves names by simple scoping: a subject that is a path is bound in its shapes, its filter
/// and its order. With `has_subject`, a leading dot and `__subject__` are `given_subject`.
[[nodiscard]] Tree resolve(const syntax::Expr& written, const Schema& schema, bool has_subject);

}  // namespace kith::query::scope
