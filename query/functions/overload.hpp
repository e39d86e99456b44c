#pragma once

#include <atomic>

#include "query/functions/library.hpp"

namespace re2 {
class RE2;
}

/// The library is tables of overloads, one for each family.
namespace kith::query::builtin {

/// One place in a query where an overload is called.
struct Site {
  /// Of each argument: its name, or empty; and its type, once it is cast.
  std::vector<std::string> labels;
  std::vector<Type> types;
  Type result;
  /// The regular expression that was last used here.
  mutable std::atomic<std::shared_ptr<const re2::RE2>> pattern;
};

/// The arguments of one call. The positional ones come first.
struct Call {
  std::span<const Elements> sets;
  const Site& site;
  const Circumstances& circumstances;

  [[nodiscard]] const Datum& operator[](std::size_t at) const { return sets[at].front(); }
  [[nodiscard]] std::int64_t integer(std::size_t at) const { return (*this)[at].integer(); }
  [[nodiscard]] double real(std::size_t at) const { return (*this)[at].real(); }
  [[nodiscard]] const std::string& text(std::size_t at) const { return (*this)[at].text(); }
  [[nodiscard]] const Decimal& decimal(std::size_t at) const {
    return std::get<Decimal>((*this)[at].value);
  }
  [[nodiscard]] Kind kind(std::size_t at = 0) const { return site.types[at].kind; }

  /// Each is false or null for an argument that was left out or is empty.
  [[nodiscard]] bool has(std::size_t at) const { return at < sets.size() && !sets[at].empty(); }
  [[nodiscard]] const Datum* named(std::string_view label) const {
    for (std::size_t at = 0; at < sets.size(); ++at) {
      if (site.labels[at] == label && has(at)) return &(*this)[at];
    }
    return nullptr;
  }

  /// Call it for each step of a loop, with the step's cost in comparisons of small values.
  void work(std::size_t cost = 1) const {
    unticked += cost;
    if (unticked < between_ticks) return;
    unticked = 0;
    if (circumstances.tick) circumstances.tick();
  }
  static constexpr std::size_t between_ticks = 1024;
  mutable std::size_t unticked = 0;
};

/// A signature is like "set T, message: opt str? -> first_if_any T".
///
/// - A parameter is `[label:] [set|opt] type`, and then `?` if it may be left out, or `...` if it
///   takes any number of arguments. One with a label is passed by name only.
/// - `T` is the common type of all that stands in its places.
/// - The result may start with `volatile`, and then with a `Yield`.
/// - "#, # -> # for int32 int64" is one overload for each of those types.
///
/// Of overloads that need equally many casts, the first wins.
struct Overload {
  using Single = Datum (*)(const Call&);
  using Several = void (*)(const Call&, Set& result);

  constexpr Overload(std::string_view all_names, std::string_view text, Single body)
      : names(all_names), signature(text), single(body) {}
  constexpr Overload(std::string_view all_names, std::string_view text, Several body)
      : names(all_names), signature(text), several(body) {}

  /// With spaces between them.
  std::string_view names;
  std::string_view signature;
  Single single = nullptr;
  Several several = nullptr;
};

using Family = std::span<const Overload>;

Family set_overloads();
Family arithmetic_overloads();
Family math_overloads();
Family sequence_overloads();
Family string_overloads();
Family pattern_overloads();
Family json_overloads();
Family time_overloads();
Family conversion_overloads();

}  // namespace kith::query::builtin
