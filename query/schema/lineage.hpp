#pragma once

#include "query/schema/declarations.hpp"

namespace kith::query::sdl {

using Line = std::vector<const Declaration*>;

/// Finds declarations by name, and knows what each extends. They must outlive it.
class Lineage {
 public:
  /// Throws if two have one name.
  explicit Lineage(const std::vector<Declaration>& declarations);

  /// Null if there is none.
  [[nodiscard]] const Declaration* find(std::string_view name) const;

  /// The declared ones among its bases, which leaves out built-in types.
  [[nodiscard]] Line bases_of(const Declaration& declared) const;

  /// Itself and then its ancestors, each before its own bases (the C3 order).
  const Line& line_of(const Declaration& declared);

  /// Inheritance multiplies what was written, so the copies count towards `limits::query_parts`.
  void spend(std::size_t bytes, Span place);

 private:
  std::map<std::string_view, const Declaration*> by_name_;
  /// A line is empty while it is being worked out.
  std::map<const Declaration*, Line> lines_;
  std::size_t depth_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace kith::query::sdl
