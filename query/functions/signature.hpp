#pragma once

#include "query/functions/library.hpp"

namespace kith::query::builtin {

/// In its types, `unknown` stands for `T`.
struct Signature {
  struct Parameter {
    std::string label;
    Type type;
    Passing passing = Passing::each;
    bool has_default = false;
    bool variadic = false;
  };

  std::vector<Parameter> parameters;
  Type result;
  Yield yield = Yield::one;
  bool is_volatile = false;

  /// The one that takes this argument, or null.
  [[nodiscard]] const Parameter* find(std::size_t position, std::string_view label) const;
  /// For messages: "(std::str, flags: std::str)".
  [[nodiscard]] std::string text() const;
};

/// Reads the notation of `Overload`.
[[nodiscard]] std::vector<Signature> parse_signatures(std::string_view text);

struct Match {
  /// It lacks only `run`.
  Bound bound;
  /// The steps of all its implicit casts.
  int distance = 0;
};

[[nodiscard]] std::optional<Match> match(const Signature& signature,
                                         std::span<const ArgumentType> arguments);

}  // namespace kith::query::builtin
