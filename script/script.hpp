#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

/// What goes into a type's `conf/TYPE.conf.js`, and what comes out.
namespace kith::script {

struct Script {
  /// As messages name it: `conf/author.conf.js`.
  std::string path;
  std::string text;
  /// Scripts of different owners share no variables, even if their texts are the same.
  std::string owner{};

  friend bool operator==(const Script&, const Script&) = default;
};

struct Walk {
  bool backward = false;
  /// Absent for every label.
  std::optional<std::vector<std::string>> labels{};
  std::optional<std::uint32_t> max_depth{};
  /// The names of the properties that are reduced from this walk; unique within a script.
  std::vector<std::string> properties{};
};

/// A script's declarations, without its functions.
struct Shape {
  bool extracts = false;
  std::vector<Walk> walks{};
};

struct ExtractInput {
  std::string id;
  std::optional<std::uint64_t> version;
  /// The document, as JSON.
  std::string document;
};

/// An edge between the document and another node.
struct ExtractedEdge {
  /// True for `add_edge_to`, false for `add_edge_from`.
  bool outgoing = true;
  std::string label;
  /// Absent for the document's own namespace.
  std::optional<std::string> name_space{};
  std::string type;
  std::string id;
  /// The `member` of `team:eng#member`; only on an outgoing edge.
  std::string relation{};
  /// A JSON object, or empty for none.
  std::string properties{};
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
};

struct ReduceInput {
  /// The document that is being derived. It is node 0 of every tree.
  TreeNode root;
  /// For each of the script's walks, nodes 1 and up: each once, in the order of `bfs_walk`.
  std::vector<std::vector<TreeNode>> trees{};
};

}  // namespace kith::script
