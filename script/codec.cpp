#include "script/codec.hpp"

#include <set>
#include <utility>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "script/names.hpp"

namespace kith::script {
namespace {

constexpr std::size_t extract_fields = 3;
constexpr std::size_t node_fields = 6;

void put_node(std::string& out, const TreeNode& node) {
  put_number(out, node.parent);
  put_text(out, node.name_space);
  put_text(out, node.type);
  put_text(out, node.id);
  put_text(out, node.label);
  put_text(out, node.document);
}

/// Reads the start of an outcome, which is all there is to a failure.
Result<> read_status(FieldReader& reply, const Script& script) {
  const std::string status = reply.text();
  if (status == "+") return {};
  if (status != "!") reply.reject();
  const std::uint64_t line = reply.number();
  return invalid("{}:{}: {}", script.path, line, printable(reply.text()));
}

std::vector<std::string> read_texts(FieldReader& reply) {
  std::vector<std::string> texts;
  for (std::size_t left = reply.count(); left > 0 && reply.ok(); --left) {
    texts.push_back(reply.text());
  }
  return texts;
}

Walk read_walk(FieldReader& reply) {
  Walk walk;
  walk.backward = reply.number() != 0;
  if (const std::uint64_t depth = reply.number(); !std::in_range<std::uint32_t>(depth)) {
    reply.reject();
  } else if (depth != 0) {
    walk.max_depth = static_cast<std::uint32_t>(depth);
  }
  const bool has_labels = reply.number() != 0;
  std::vector<std::string> labels = read_texts(reply);
  for (const std::string& label : labels) {
    if (!check_name("a label", label)) reply.reject();
  }
  if (has_labels) walk.labels = std::move(labels);
  walk.properties = read_texts(reply);
  return walk;
}

ExtractedEdge read_edge(FieldReader& reply) {
  ExtractedEdge edge;
  edge.outgoing = reply.text() == ">";
  edge.label = reply.text();
  if (std::string name_space = reply.text(); !name_space.empty()) {
    edge.name_space = name_space == default_namespace ? "" : std::move(name_space);
  }
  edge.type = reply.text();
  edge.id = reply.text();
  edge.relation = reply.text();
  edge.properties = reply.text();
  return edge;
}

Result<> check_object(std::string_view what, std::string_view json) {
  const Result<Value> value = parse_json(json);
  if (!value) return invalid("{} cannot be stored: {}", what, value.error().message);
  if (value->object() == nullptr) return invalid("{} are not an object", what);
  return {};
}

Result<> check_edge(const ExtractedEdge& edge) {
  KITH_TRY(check_name("an edge's label", edge.label));
  KITH_TRY(check_name("an edge's type", edge.type));
  if (edge.name_space && !edge.name_space->empty()) {
    KITH_TRY(check_name("an edge's namespace", *edge.name_space));
  }
  if (edge.id.empty() || edge.id.size() > limits::id_bytes) {
    return invalid("an edge's id must have 1 to {} bytes", limits::id_bytes);
  }
  if (!edge.relation.empty()) {
    if (!edge.outgoing) return invalid("only add_edge_to takes a target with a relation");
    KITH_TRY(check_name("an edge's relation", edge.relation));
  }
  if (edge.properties.empty()) return {};
  return check_object("an edge's properties", edge.properties);
}

Result<> check_size(std::size_t bytes) {
  if (bytes <= limits::script_result_bytes) return {};
  return invalid("the result is larger than {} bytes", limits::script_result_bytes);
}

}  // namespace

// An input starts with the number of its fields, so that the next is found after any failure.
void put_input(std::string& out, const ExtractInput& input) {
  put_number(out, extract_fields);
  put_text(out, input.id);
  put_text(out, input.version ? std::to_string(*input.version) : "");
  put_text(out, input.document);
}

void put_input(std::string& out, const ReduceInput& input) {
  std::size_t fields = node_fields + 1;
  for (const auto& tree : input.trees) fields += 1 + tree.size() * node_fields;
  put_number(out, fields);
  put_node(out, input.root);
  put_number(out, input.trees.size());
  for (const auto& tree : input.trees) {
    put_number(out, tree.size());
    for (const TreeNode& node : tree) put_node(out, node);
  }
}

Result<Shape> read_shape(FieldReader& reply, const Script& script) {
  KITH_TRY(read_status(reply, script));
  Shape shape;
  shape.extracts = reply.number() != 0;
  std::set<std::string> names;
  for (std::size_t left = reply.count(); left > 0 && reply.ok(); --left) {
    for (const std::string& name : shape.walks.emplace_back(read_walk(reply)).properties) {
      if (!names.insert(name).second) reply.reject();
    }
  }
  return shape;
}

Result<std::vector<ExtractedEdge>> read_edges(FieldReader& reply, const Script& script) {
  KITH_TRY(read_status(reply, script));
  const std::size_t count = reply.count();
  if (count > limits::extracted_edges) reply.reject();
  const std::size_t bytes_before = reply.bytes_left();
  std::vector<ExtractedEdge> edges;
  while (reply.ok() && edges.size() < count) edges.push_back(read_edge(reply));
  Result<> checked = check_size(bytes_before - reply.bytes_left());
  for (auto edge = edges.begin(); checked && edge != edges.end(); ++edge) {
    checked = check_edge(*edge);
  }
  if (!checked) return blame(script, checked.error());
  return edges;
}

Result<std::string> read_properties(FieldReader& reply, const Script& script) {
  KITH_TRY(read_status(reply, script));
  std::string json = reply.text();
  Result<> checked = check_size(json.size());
  if (checked) checked = check_object("the properties", json);
  if (!checked) return blame(script, checked.error());
  return json;
}

Failure blame(const Script& script, Error error) {
  return at(script.path + ":1", std::move(error));
}

}  // namespace kith::script
