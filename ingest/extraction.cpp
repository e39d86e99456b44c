#include "ingest/extraction.hpp"

#include <map>

#include "base/json.hpp"
#include "base/text.hpp"
#include "graph/symbols.hpp"

namespace kith::ingest {
namespace {

constexpr std::chrono::milliseconds patience{500};

/// `type:*` can be given a relation to something, but nothing can be given one to it.
Result<> check_wildcards(const std::vector<script::ExtractedEdge>& edges, const std::string& path) {
  for (const script::ExtractedEdge& edge : edges) {
    if (edge.id != "*" || (edge.outgoing && edge.relation.empty())) continue;
    return invalid("{}: the edge {} has the wildcard {} as its source or as a userset", path,
                   quote(edge.label), quote(edge.type + ":*"));
  }
  return {};
}

}  // namespace

Task<Result<std::vector<Extracted>>> extract(std::span<const Event> events,
                                             const project::Project& project, script::Pool& scripts,
                                             const std::stop_token& stop) {
  std::vector<Extracted> extracted(events.size());
  std::map<const project::Conf*, std::vector<std::size_t>> by_conf;
  for (std::size_t i = 0; i < events.size(); ++i) {
    extracted[i].event = &events[i];
    const project::Conf* conf = project.find(events[i].type);
    if (conf != nullptr && conf->shape.extracts && !events[i].document.is_null()) {
      by_conf[conf].push_back(i);
    }
  }
  std::size_t done = events.size();
  for (const auto& [conf, indexes] : by_conf) {
    if (indexes.front() >= done) continue;
    std::vector<script::ExtractInput> inputs;
    inputs.reserve(indexes.size());
    for (const std::size_t i : indexes) {
      inputs.push_back({events[i].id, events[i].version, to_json(events[i].document)});
    }
    KITH_CO_ASSIGN(auto outcomes, co_await scripts.extract(conf->script, inputs, stop, patience));
    if (outcomes.size() < indexes.size()) done = std::min(done, indexes[outcomes.size()]);
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      auto& edges = extracted[indexes[i]].edges = std::move(outcomes[i]);
      if (!edges) continue;
      if (auto sound = check_wildcards(*edges, conf->script.path); !sound)
        edges = Failure(sound.error());
    }
  }
  extracted.resize(done);
  co_return extracted;
}

std::string type_text(const Event& event) {
  return graph::TypeName{event.name_space, event.type}.text();
}

std::string type_text(const Event& event, const script::ExtractedEdge& edge) {
  return graph::TypeName{edge.name_space ? *edge.name_space : event.name_space, edge.type}.text();
}

}  // namespace kith::ingest
