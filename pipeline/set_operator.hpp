#pragma once

#include <span>
#include <vector>

#include "authz/model/relation_graph.hpp"
#include "graph/ref_set.hpp"

namespace kith::pipeline {

/// A union, intersection or exclusion of streams. It gives each object once, as soon as that is
/// certain, and takes any input at any time: one that waited for an input would hang in a cycle.
class SetOperator {
 public:
  SetOperator(authz::RelationGraph::Operator op, std::size_t inputs);

  /// Each appends to `found` what has become certain.
  void add(std::size_t input, std::span<const NodeRef> objects, std::vector<NodeRef>& found);
  void end(std::size_t input, std::vector<NodeRef>& found);
  /// Finds an object whatever the inputs say. It comes before any input.
  void grant(NodeRef object, std::vector<NodeRef>& found);

 private:
  authz::RelationGraph::Operator op_;
  graph::RefSet given_;
  /// What each input of an intersection, or the second of an exclusion, has had.
  std::vector<graph::RefSet> seen_;
  /// An exclusion's objects wait here until the subtracted side has ended; later ones stream.
  std::vector<NodeRef> held_;
  bool subtracted_whole_ = false;
};

}  // namespace kith::pipeline
