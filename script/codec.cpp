#include "script/codec.hpp"

#include <set>
#include <utility>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/names.hpp"
#include "base/text.hpp"

namespace kith::script {
namespace {

constexpr std::size_t extract_fields = 3;
constexpr std::size_t node_fields = 8;

void put_node(std::string& out, const TreeNode& node) {
  put_number(out, node.parent);
  put_text(out, node.name_space);
  put_text(out, node.type);
  put_text(out, node.id);
  put_text(out, node.label);
  put_text(out, node.document);
  put_number(out, node.step);
  put_text(out, node.edges);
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

/// Each must be a name if `names` is set.
std::optional<std::vector<std::string>> read_optional_texts(FieldReader& reply, bool names) {
  const bool given = reply.number() != 0;
  std::vector<std::string> texts = read_texts(reply);
  for (const std::string& text : texts) {
    if (names && !check_name("a name", text)) reply.reject();
  }
  return given ? std::optional(std::move(texts)) : std::nullopt;
}

Step read_step(FieldReader& reply) {
  Step step;
  step.backward = reply.number() != 0;
  if (const std::uint64_t depth = reply.number(); !std::in_range<std::uint32_t>(depth)) {
    reply.reject();
  } else if (depth != 0) {
    step.max_depth = static_cast<std::uint32_t>(depth);
  }
  step.labels = read_optional_texts(reply, true);
  step.types = read_optional_texts(reply, true);
  step.may_return = reply.number() != 0;
  step.filter = reply.text();
  return step;
}

ViewShape read_view(FieldReader& reply) {
  ViewShape view{reply.text()};
  view.fields = read_optional_texts(reply, false);
  std::set<std::string> names;
  for (std::size_t walks = reply.count(); walks > 0 && reply.ok(); --walks) {
    Walk& walk = view.walks.emplace_back();
    for (std::size_t steps = reply.count(); steps > 0 && reply.ok(); --steps) {
      walk.steps.push_back(read_step(reply));
    }
    walk.properties = read_texts(reply);
    for (const std::string& name : walk.properties) {
      if (!names.insert(name).second) reply.reject();
    }
  }
  return view;
}

NodeName read_name(FieldReader& reply) {
  NodeName name;
  if (std::string name_space = reply.text(); !name_space.empty()) {
    name.name_space = name_space == default_namespace ? "" : std::move(name_space);
  }
  name.type = reply.text();
  name.id = reply.text();
  return name;
}

ExtractedEdge read_edge(FieldReader& reply) {
  ExtractedEdge edge;
  const std::string kind = reply.text();
  edge.outgoing = kind != "<";
  if (kind == "=") {
    edge.near = read_name(reply);
    edge.condition = reply.text();
  }
  edge.label = reply.text();
  edge.far = read_name(reply);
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

Result<> check_end(const NodeName& end) {
  KITH_TRY(check_name("an edge's type", end.type));
  if (end.name_space && !end.name_space->empty()) {
    KITH_TRY(check_name("an edge's namespace", *end.name_space));
  }
  if (!end.id.empty() && end.id.size() <= limits::id_bytes) return {};
  return invalid("an edge's id must have 1 to {} bytes", limits::id_bytes);
}

Result<> check_edge(const ExtractedEdge& edge) {
  KITH_TRY(check_name("an edge's label", edge.label));
  KITH_TRY(check_end(edge.far));
  if (edge.near) KITH_TRY(check_end(*edge.near));
  if (!edge.condition.empty()) KITH_TRY(check_name("a condition", edge.condition));
  if (!edge.relation.empty()) {
    if (!edge.outgoing) return invalid("only add_edge_to takes a target with a relation");
    KITH_TRY(check_name("an edge's relation", edge.relation));
  }
  if (edge.properties.empty()) return {};
  return check_object("an edge's properties", edge.properties);
}

/// From a JSON object with its members.
Result<Point> point_of(std::string_view json) {
  Result<Value> point = parse_json(json);
  if (!point) return invalid("a point cannot be stored: {}", point.error().message);
  const std::string* series = (*point)["series"].string();
  if (series == nullptr) return invalid("a point has no series");
  return Point{*series, point->take("time"), point->take("value")};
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
  std::size_t fields = node_fields + 2;
  for (const auto& tree : input.trees) fields += 1 + tree.size() * node_fields;
  put_number(out, fields);
  put_number(out, input.view);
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
  if (script.is_function) return shape;
  shape.extracts = reply.number() != 0;
  for (std::size_t left = reply.count(); left > 0 && reply.ok(); --left) {
    const std::string& name = shape.views.emplace_back(read_view(reply)).name;
    if (shape.views.size() == 1 ? !name.empty() : !check_name("a view", name)) reply.reject();
  }
  if (shape.views.empty()) reply.reject();
  return shape;
}

Result<Subgraph> read_subgraph(FieldReader& reply, const Script& script) {
  KITH_TRY(read_status(reply, script));
  const std::size_t count = reply.count();
  if (count > limits::extracted_edges) reply.reject();
  const std::size_t bytes_before = reply.bytes_left();
  Subgraph subgraph;
  while (reply.ok() && subgraph.edges.size() < count) subgraph.edges.push_back(read_edge(reply));
  const std::vector<std::string> points = read_texts(reply);
  const auto check = [&]() -> Result<> {
    KITH_TRY(check_size(bytes_before - reply.bytes_left()));
    for (const ExtractedEdge& edge : subgraph.edges) KITH_TRY(check_edge(edge));
    for (const std::string& json : points) {
      KITH_ASSIGN(Point point, point_of(json));
      subgraph.points.push_back(std::move(point));
    }
    return {};
  };
  if (const Result<> checked = check(); !checked) return blame(script, checked.error());
  return subgraph;
}

Result<Value> read_result(FieldReader& reply, const Script& script) {
  KITH_TRY(read_status(reply, script));
  const std::string json = reply.text();
  Result<Value> result = check_size(json.size()).and_then([&] { return parse_json(json); });
  return result ? result : blame(script, at("the result", result.error()).value());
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
