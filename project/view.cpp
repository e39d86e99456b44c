#include <fmt/format.h>

#include "graph/symbols.hpp"
#include "project/alias_view.hpp"
#include "project/project.hpp"

namespace kith::project {

const script::ViewShape& View::shape() const {
  return alias != nullptr ? alias->shape : conf->shape.views[index];
}

const std::string& View::name() const {
  if (alias != nullptr) return alias->name;
  return index == 0 ? conf->type : shape().name;
}

const std::string& View::type() const { return alias != nullptr ? alias->type : conf->type; }

std::vector<Symbol> View::types(const graph::Symbols& symbols) const {
  if (alias == nullptr) return symbols.types_named(conf->type);
  std::vector<Symbol> found;
  for (const std::string& text : alias->types) {
    if (const Symbol symbol = symbols.find(text); symbol != Symbol::none) found.push_back(symbol);
  }
  return found;
}

std::string View::symbol() const {
  if (alias != nullptr) return fmt::format("{}#{}", name(), fmt::join(alias->types, "#"));
  return index == 0 ? name() : name() + '#' + conf->type;
}

std::string View::definition() const {
  return alias != nullptr ? alias->meaning : conf->script.path + '\n' + conf->script.text;
}

}  // namespace kith::project
