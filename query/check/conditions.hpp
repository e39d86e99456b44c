#pragma once

#include "query/check/typed.hpp"

namespace kith::query::check {

/// What must be true of an element for a filter to keep it.
class Conditions {
 public:
  /// Of the select's operand `at`: a loop's source, or its subject.
  Conditions(const typed::Expr& filter, const typed::Select& select, std::size_t at);

  /// Some value of a path from the element is one of `values`, which are the same for each element.
  struct Match {
    /// The last step first; empty for the element itself. Each is a `Follow`, but the last may be
    /// a `Property` or an `Id`.
    std::vector<const typed::Expr*> steps;
    const typed::Expr* values = nullptr;
  };

  [[nodiscard]] const std::vector<Match>& matches() const { return matches_; }
  /// Each is an `Allowed` of the element, for one user and relation.
  [[nodiscard]] const std::vector<const typed::Expr*>& permissions() const { return permissions_; }

 private:
  void add(const typed::Expr& condition);
  void add_match(const typed::Expr& path, const typed::Expr& values);
  bool trace(const typed::Expr& path, std::vector<const typed::Expr*>& steps) const;
  [[nodiscard]] bool is_fixed(const typed::Expr& expr) const;

  /// The element's variable, and then the select's that are bound after it.
  std::vector<typed::Variable> unbound_;
  /// The variables of the loops that the conditions stand in, with their sources.
  std::map<typed::Variable, const typed::Expr*> loops_;
  std::vector<Match> matches_;
  std::vector<const typed::Expr*> permissions_;
};

}  // namespace kith::query::check
