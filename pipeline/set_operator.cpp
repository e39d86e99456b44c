#include "pipeline/set_operator.hpp"

#include <algorithm>

namespace kith::pipeline {
namespace {

using Operator = authz::RelationGraph::Operator;

constexpr std::size_t base = 0;
constexpr std::size_t subtracted = 1;

}  // namespace

SetOperator::SetOperator(Operator op, std::size_t inputs)
    : op_(op), seen_(op == Operator::any ? 0 : inputs) {}

void SetOperator::grant(NodeRef object, std::vector<NodeRef>& found) {
  if (given_.insert(object)) found.push_back(object);
}

void SetOperator::add(std::size_t input, std::span<const NodeRef> objects,
                      std::vector<NodeRef>& found) {
  if (op_ == Operator::any) {
    for (const NodeRef object : objects) grant(object, found);
  } else if (op_ == Operator::all) {
    for (const NodeRef object : objects) {
      seen_[input].insert(object);
      const auto has_it = [&](const graph::RefSet& seen) {
        return &seen == &seen_[input] || seen.contains(object);
      };
      if (std::ranges::all_of(seen_, has_it)) grant(object, found);
    }
  } else if (input == subtracted) {
    for (const NodeRef object : objects) seen_[subtracted].insert(object);
  } else if (!subtracted_whole_) {
    held_.insert(held_.end(), objects.begin(), objects.end());
  } else {
    for (const NodeRef object : objects) {
      // The base comes by one link, and so has each object once.
      if (!seen_[subtracted].contains(object) && !given_.contains(object)) found.push_back(object);
    }
  }
}

void SetOperator::end(std::size_t input, std::vector<NodeRef>& found) {
  if (op_ != Operator::but_not || input != subtracted) return;
  subtracted_whole_ = true;
  add(base, std::exchange(held_, {}), found);
}

}  // namespace kith::pipeline
