#include "views/steps.hpp"

#include <algorithm>

namespace kith::views {

Steps::Steps(const script::Walk& walk, const graph::Symbols& symbols)
    : direction_(walk.backward ? graph::Direction::in : graph::Direction::out),
      max_depth_(walk.max_depth.value_or(UINT32_MAX)) {
  if (!walk.labels) {
    labels_.push_back(Symbol::none);
    return;
  }
  for (const std::string& text : *walk.labels) {
    const Symbol label = symbols.find(text);
    if (label != Symbol::none && !follows(label)) labels_.push_back(label);
  }
}

bool Steps::follows(Symbol label) const {
  return std::ranges::any_of(labels_,
                             [&](Symbol own) { return own == label || own == Symbol::none; });
}

Task<graph::Answers<graph::StepQuery>> Steps::from(const graph::Snapshot& snapshot,
                                                   std::span<const NodeRef> nodes,
                                                   graph::Direction direction) const {
  std::vector<graph::StepQuery> queries;
  queries.reserve(nodes.size() * labels_.size());
  for (const Symbol label : labels_) {
    for (const NodeRef node : nodes) queries.push_back({node, direction, label});
  }
  KITH_CO_ASSIGN(auto answers, co_await snapshot.read(queries));
  for (std::size_t i = nodes.size(); i < answers.size(); ++i) {
    auto& joined = answers[i % nodes.size()];
    joined.insert(joined.end(), answers[i].begin(), answers[i].end());
  }
  answers.resize(nodes.size());
  co_return answers;
}

}  // namespace kith::views
