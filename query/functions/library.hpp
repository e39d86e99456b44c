#pragma once

#include <functional>

#include "query/forms.hpp"
#include "query/values/datum.hpp"
#include "query/values/type.hpp"

/// The functions and operators that work on values alone, by their names in `syntax::Call`. Those
/// that choose what to evaluate, or read the graph, are the checker's: `union`, `??` and `allowed`.
namespace kith::query {

/// How many elements one call gives.
enum class Yield : std::uint8_t {
  one,
  at_most_one,
  many,
  /// These go by the first argument, which is passed whole.
  as_first,           ///< `distinct`, `enumerate`
  at_most_first,      ///< `except`, `intersect`
  first_if_any,       ///< `min`, `assert_single`
  first_but_required  ///< `assert_exists`
};

/// What stays the same during a request.
struct Circumstances {
  /// Microseconds since 1970.
  std::int64_t started = 0;
  /// Long work calls it now and then, perhaps only once, so it should test the limits each time. It
  /// throws once the query is past one.
  std::function<void()> tick;
};

/// Appends the result of one call. The arguments are in the order in which they were written, and
/// one that is passed `each` has one element. It throws with an empty span.
using Implementation =
    std::function<void(std::span<const Elements> arguments, const Circumstances&, Set& result)>;

struct ArgumentType {
  /// Empty for a positional one.
  std::string name;
  Type type;
};

/// One overload, for one call. Immutable, and shared between threads.
struct Bound {
  /// For each argument as written: the type to cast it to first, and how it is passed.
  std::vector<Type> parameters;
  std::vector<Passing> passing;
  /// Objects keep the shape and links of the argument that they come from.
  Type result;
  Yield yield = Yield::one;
  /// Two calls with the same arguments may differ, in one request or in two.
  bool is_volatile = false;
  Implementation run;
};

/// A function of Gel's that Kith lacks is `unsupported`, and any other unknown one a `reference`.
[[nodiscard]] Bound bind(std::string_view name, std::span<const ArgumentType> arguments, Span span);

/// The same in every overload, so that scopes are known before types are. `label` is the argument's
/// name, or empty. It is `each` for what does not exist.
[[nodiscard]] Passing passing_of(std::string_view name, std::size_t position,
                                 std::string_view label);

}  // namespace kith::query
