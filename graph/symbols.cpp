#include "graph/symbols.hpp"

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::graph {

TypeName TypeName::parse(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return {{}, text};
  return {text.substr(0, colon), text.substr(colon + 1)};
}

std::string TypeName::text() const {
  return name_space.empty() ? std::string(type) : std::string(name_space).append(":").append(type);
}

Symbols::Symbols(std::vector<std::string> texts) : texts_(std::move(texts)) {
  texts_.emplace(texts_.begin());
  for (std::size_t i = 1; i < texts_.size(); ++i)
    symbols_.emplace(texts_[i], static_cast<Symbol>(i));
}

Symbol Symbols::find(std::string_view text) const {
  const auto found = symbols_.find(text);
  return found == symbols_.end() ? Symbol::none : found->second;
}

Result<> Symbols::add(const std::string& text) {
  if (size() == limits::symbols) {
    return invalid("{} cannot be added: a store has at most {} names of types and labels",
                   quote(text), limits::symbols);
  }
  texts_.push_back(text);
  symbols_.emplace(text, static_cast<Symbol>(size()));
  return {};
}

std::vector<Symbol> Symbols::types_named(std::string_view type) const {
  std::vector<Symbol> types;
  for (const auto& [text, symbol] : symbols_) {
    if (TypeName::parse(text).type == type) types.push_back(symbol);
  }
  return types;
}

}  // namespace kith::graph
