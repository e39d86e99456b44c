#pragma once

#include "query/compile.hpp"
#include "script/script.hpp"

namespace kith::project {

/// What an alias reads, as seen from each of its elements.
struct AliasWalks {
  /// The one `Scan`, whose objects are the roots.
  const query::typed::Expr* scan = nullptr;
  /// A root's element depends on no document or edge but its own and those along these.
  std::vector<script::Walk> walks{};
};

/// Runs the alias in the abstract: an expression's value is the set of the routes from the root on
/// which its objects can lie. It throws if something else than those routes could change an
/// element, at `place` if it knows no better one.
[[nodiscard]] AliasWalks find_walks(const query::typed::Expr& alias, query::Span place);

}  // namespace kith::project
