#include <absl/container/flat_hash_map.h>

#include <algorithm>

#include "answers/evaluator/evaluator.hpp"

namespace kith::answers {

using query::Datum;
using query::datum_of;

void Evaluator::on(const query::typed::Group& node, const Expr& expr, const Scope& scope,
                   Set& out) {
  // A group's row, but for its elements.
  std::vector<std::pair<Datum, std::vector<Datum>>> groups;
  absl::flat_hash_map<Datum, std::size_t, query::DatumHash> places;
  const Datum nothing = datum_of(std::vector<Datum>());

  const auto add = [&](const Datum& element, const std::vector<Datum>& keys, std::size_t set) {
    std::vector<Datum> row(keys.size(), nothing);
    std::vector<Datum> grouping;
    for (const std::size_t key : node.sets[set]) {
      row[key] = keys[key];
      grouping.push_back({node.names[key]});
    }
    row.push_back(datum_of(std::move(grouping)));
    // A set that is written twice gives its groups twice.
    row.push_back({static_cast<std::int64_t>(set)});
    const auto [place, added] = places.emplace(datum_of(std::move(row)), groups.size());
    if (added) groups.push_back({place->first, {}});
    groups[place->second].second.push_back(element);
    world_.budget.tick();
  };
  stream(*expr.operands[0], scope, [&](const Set& elements) {
    for (std::size_t i = 1; i < expr.operands.size(); ++i)
      prefetch(*expr.operands[i], node.element, elements, scope);
    for (const Datum& element : elements) {
      Scope inner = with(scope, node.element, element);
      std::vector<Datum> keys;
      for (const Variable variable : node.keys) {
        Set key = set_of(*expr.operands[keys.size() + 1], inner);
        keys.push_back(datum_of(std::vector(key.begin(), key.end())));
        inner = with(inner, variable, std::move(key));
      }
      for (std::size_t set = 0; set < node.sets.size(); ++set) add(element, keys, set);
    }
    return true;
  });
  for (auto& [key, elements] : groups) {
    std::vector<Datum> row = key.items();
    row.back() = datum_of(std::move(elements));
    out.push_back(datum_of(std::move(row)));
  }
}

}  // namespace kith::answers
