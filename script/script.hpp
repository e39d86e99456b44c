#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "kith/value.hpp"

/// What goes into a project's scripts, and what comes out.
namespace kith::script {

struct Script {
  /// As messages name it: `conf/author.conf.js`.
  std::string path;
  std::string text;
  /// Scripts of different owners share no variables, even if their texts are the same.
  std::string owner{};
  /// It is a `functions/NAME.js`, whose shape is empty.
  bool is_function = false;

  friend bool operator==(const Script&, const Script&) = default;
};

/// One or more edges of a walk, from every node that the step before reached.
struct Step {
  bool backward = false;
  /// Each is absent for all. The types are those of the nodes that it reaches.
  std::optional<std::vector<std::string>> labels{};
  std::optional<std::vector<std::string>> types{};
  std::optional<std::uint32_t> max_depth{};
  /// Whether it can reach the node that it starts from.
  bool may_return = false;
  /// As views/filter.hpp reads it; empty for none.
  std::string filter{};
};

struct Walk {
  /// None for properties that need only the document itself.
  std::vector<Step> steps{};
  /// The names of the properties that are reduced from this walk; unique within a view.
  std::vector<std::string> properties{};
};

struct ViewShape {
  /// Empty for the view that has the type's name.
  std::string name{};
  /// Of the stored document; absent for all.
  std::optional<std::vector<std::string>> fields{};
  std::vector<Walk> walks{};
};

/// A script's declarations, without its functions.
struct Shape {
  bool extracts = false;
  /// The type's own comes first.
  std::vector<ViewShape> views{};
};

struct ExtractInput {
  std::string id;
  std::optional<std::uint64_t> version;
  /// The document, as JSON.
  std::string document;
};

struct NodeName {
  /// Absent for the document's own namespace.
  std::optional<std::string> name_space{};
  std::string type;
  std::string id;
};

/// An edge that a document claims: usually between itself and another node.
struct ExtractedEdge {
  /// True for `add_edge_to`, false for `add_edge_from`.
  bool outgoing = true;
  std::string label;
  NodeName far;
  /// The `member` of `team:eng#member`; only on an outgoing edge.
  std::string relation{};
  /// A JSON object, or empty for none.
  std::string properties{};
  /// The source of an edge of `add_edge` or `add_tuple`, in place of the document.
  std::optional<NodeName> near{};
  /// If set, `properties` is this condition's context.
  std::string condition{};
};

/// What `add_point` was given.
struct Point {
  std::string series;
  Value time;
  Value value;
};

struct Subgraph {
  std::vector<ExtractedEdge> edges{};
  std::vector<Point> points{};
};

/// A node that a walk reached.
struct TreeNode {
  /// The index of the node that it was reached from, and the label of that edge.
  std::uint32_t parent = 0;
  std::string label{};
  std::string name_space{};
  std::string type;
  std::string id;
  /// As JSON; empty for a phantom.
  std::string document{};
  /// The step that reached it, from 1.
  std::uint32_t step = 0;
  /// All edges from its parent, as JSON; empty if that is one with nothing but its label.
  std::string edges{};
};

struct ReduceInput {
  /// The document that is being derived. It is node 0 of every tree.
  TreeNode root;
  /// For each of the view's walks, nodes 1 and up, in the order of `bfs_walk`.
  std::vector<std::vector<TreeNode>> trees{};
  /// By its place in the shape.
  std::uint32_t view = 0;
};

}  // namespace kith::script
