#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/ids.hpp"
#include "base/result.hpp"

namespace kith::graph {

/// A type's symbol stands for its namespace too: its text is `type` in the default namespace, and
/// `namespace:type` in any other. Neither part may hold a colon.
struct TypeName {
  std::string_view name_space;
  std::string_view type;

  [[nodiscard]] static TypeName parse(std::string_view text);
  [[nodiscard]] std::string text() const;
};

/// A store's symbols. A symbol keeps its number for ever, so a later table serves older revisions.
class Symbols {
 public:
  /// The texts of symbols 1 and up.
  explicit Symbols(std::vector<std::string> texts = {});

  /// None if the text has no symbol, as the empty text never has.
  [[nodiscard]] Symbol find(std::string_view text) const;
  [[nodiscard]] std::string_view text(Symbol symbol) const { return texts_.at(raw(symbol)); }
  [[nodiscard]] std::size_t size() const { return texts_.size() - 1; }

  /// For a text that has none.
  Result<> add(const std::string& text);

  /// The symbols that could be this type, in any namespace.
  [[nodiscard]] std::vector<Symbol> types_named(std::string_view type) const;

 private:
  std::vector<std::string> texts_;
  std::map<std::string, Symbol, std::less<>> symbols_;
};

}  // namespace kith::graph
