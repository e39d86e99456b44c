#pragma once

#include <cstdint>

/// The small choices of the language, which pass through every stage as they were written.
namespace kith::query {

struct Scoping {
  /// Without it, paths are factored.
  bool simple = false;
  /// A query that depends on factoring is an error.
  bool warn = false;

  friend bool operator==(const Scoping&, const Scoping&) = default;
};

enum class LiteralKind : std::uint8_t { boolean, integer, real, bigint, decimal, string, bytes };

/// `.name` or `.0`, `.<name`, and `@name`.
enum class StepKind : std::uint8_t { forward, backward, link_property };

/// What was written of `required` or `optional`, and of `single` or `multi`.
enum class Presence : std::uint8_t { unstated, required, optional };
enum class Plurality : std::uint8_t { unstated, single, multi };

/// `:=`, `+=` and `-=`.
enum class Assignment : std::uint8_t { assign, add, remove };

struct Direction {
  bool descending = false;
  /// Unless it is written, empty sets sort as the least.
  bool empty_first = true;
};

/// How a function or an operator takes an argument.
enum class Passing : std::uint8_t {
  each,      ///< It is called for each element.
  optional,  ///< The same, but also once for an empty set.
  whole,     ///< It is called with the whole set.
};

}  // namespace kith::query
