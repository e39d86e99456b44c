#pragma once

#include "query/scope/tree.hpp"

namespace kith::query::scope {

/// How an expression holds one of its parts.
enum class Place : std::uint8_t {
  direct,
  optional,  ///< Direct, but the part may be empty without making the whole so.
  scope,     ///< In a scope of its own.
  clause,    ///< The same, and it is evaluated for each element of a subject.
  write,     ///< The same, within an insert, an update or a delete.
  detached,
};

[[nodiscard]] Place place_of(const Expr& expr, std::size_t part);

/// One use of a path, as the scope that is being factored sees it.
struct Reference {
  /// The whole path.
  Expr* path = nullptr;
  /// Its start, and then each step. A variable that stands for a subject within the scope is spelt
  /// out as that subject's path, whose length is `bound`.
  std::vector<std::string> steps{};
  std::size_t bound = 0;
  /// It starts at a variable that holds at most one element.
  bool from_single = false;

  bool direct = true;
  bool optional = false;
  bool in_clause = false;
  bool in_write = false;

  /// Where its first `length` steps stand; more than `bound` of them.
  [[nodiscard]] Expr& prefix(std::size_t length) const;
};

/// Those in a select's subject, filter and order.
[[nodiscard]] std::vector<Reference> references_in(Expr& select, const Tree& tree);

}  // namespace kith::query::scope
