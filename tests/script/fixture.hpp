#pragma once

#include <gmock/gmock.h>

#include "base/run_loop.hpp"
#include "script/pool.hpp"
#include "tests/support/results.hpp"

namespace kith::script {

using Texts = std::vector<std::string>;

inline Script conf(std::string text) { return {"conf/a.conf.js", std::move(text)}; }

/// The body starts on line 2.
inline Script extracting(std::string_view body) {
  return conf(fmt::format("({{ extract(doc, subgraph) {{\n{}\n}} }})", body));
}

inline std::string show(const NodeName& node) {
  return (node.name_space ? *node.name_space + "/" : "") + node.type + ":" + node.id;
}

/// `source>label namespace/type:id#relation condition {properties}`, less the parts that it lacks.
inline std::string show(const ExtractedEdge& edge) {
  return (edge.near ? show(*edge.near) : "") + (edge.outgoing ? ">" : "<") + edge.label + " " +
         show(edge.far) + (edge.relation.empty() ? "" : "#" + edge.relation) +
         (edge.condition.empty() ? "" : " " + edge.condition) +
         (edge.properties.empty() ? "" : " " + edge.properties);
}

/// For each input, its edges or its error.
inline Texts extract(Pool& pool, const Script& script, const std::vector<ExtractInput>& inputs) {
  Texts outcomes;
  for (const auto& edges : test::must(block_on(pool.extract(script, inputs)))) {
    std::string& text = outcomes.emplace_back();
    if (!edges) {
      EXPECT_EQ(edges.error().kind, ErrorKind::invalid);
      text = edges.error().message;
      continue;
    }
    for (const ExtractedEdge& edge : edges->edges) text += (text.empty() ? "" : ", ") + show(edge);
  }
  return outcomes;
}

/// Documents with the ids 0, 1, 2 and so on.
inline std::vector<ExtractInput> numbered(std::size_t count, const std::string& document = "{}") {
  std::vector<ExtractInput> inputs;
  while (inputs.size() < count) inputs.push_back({std::to_string(inputs.size()), {}, document});
  return inputs;
}

}  // namespace kith::script
