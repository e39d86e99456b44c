#pragma once

#include <string>
#include <utility>
#include <vector>

namespace kith::query::syntax {

/// What `with module m` and `with a as module m` have declared. Both only shorten names, so the
/// parser writes the names out, and no later stage knows of them.
struct Modules {
  /// Each alias with its module, the innermost last. `with module` has the empty alias.
  std::vector<std::pair<std::string, std::string>> declared;

  /// A name, with the module in place of an alias that it begins with.
  [[nodiscard]] std::string expanded(std::string name) const;

  /// A function's or a type's name, with the present module if it is one of that module's.
  [[nodiscard]] std::string member(std::string name) const;

  /// Whether `with module` can name it.
  [[nodiscard]] static bool can_open(const std::string& module);
};

}  // namespace kith::query::syntax
