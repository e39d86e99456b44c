#include "ingest/extraction.hpp"

#include <map>

#include "base/json.hpp"
#include "base/text.hpp"
#include "graph/symbols.hpp"
#include "workspace/collection.hpp"

namespace kith::ingest {
namespace {

constexpr std::chrono::milliseconds patience{500};

/// `type:*` can be given a relation to something, but nothing can be given one to it.
Result<> check_wildcards(const std::vector<script::ExtractedEdge>& edges, const std::string& path) {
  for (const script::ExtractedEdge& edge : edges) {
    const bool as_user = edge.outgoing && edge.relation.empty();
    const script::NodeName* wrong = edge.far.id == "*" && !as_user ? &edge.far : nullptr;
    if (edge.near && edge.near->id == "*") wrong = &*edge.near;
    if (wrong == nullptr) continue;
    return invalid("{}: the edge {} has the wildcard {} as its source or as a userset", path,
                   quote(edge.label), quote(wrong->type + ":*"));
  }
  return {};
}

Result<FedPoint> stored_point(const script::Point& point) {
  KITH_ASSIGN(const auto series,
              workspace::Collection::named(CollectionKind::series, point.series));
  KITH_ASSIGN(std::string key, series.key(point.time));
  KITH_ASSIGN(std::string value, workspace::stored_form(point.value));
  return FedPoint{series.id(), {std::move(key), std::move(value)}};
}

Result<> take(Result<script::Subgraph> subgraph, const std::string& path, Extracted& extracted) {
  if (!subgraph) return Failure(std::move(subgraph).error());
  KITH_TRY(check_wildcards(subgraph->edges, path));
  extracted.edges = std::move(subgraph->edges);
  for (const script::Point& point : subgraph->points) {
    Result<FedPoint> stored = stored_point(point);
    if (!stored) return at(path, stored.error());
    extracted.points.push_back(*std::move(stored));
  }
  return {};
}

}  // namespace

Task<Result<>> extract(std::vector<Extracted>& events, const project::Project& project,
                       script::Pool& scripts, const std::stop_token& stop) {
  std::map<const project::Conf*, std::vector<std::size_t>> by_conf;
  for (std::size_t i = 0; i < events.size(); ++i) {
    const Event* event = events[i].event;
    if (event == nullptr || !events[i].edges || event->document.is_null()) continue;
    const project::Conf* conf = project.find(event->type);
    if (conf != nullptr && conf->shape.extracts) by_conf[conf].push_back(i);
  }
  std::size_t done = events.size();
  for (const auto& [conf, indexes] : by_conf) {
    if (indexes.front() >= done) continue;
    std::vector<script::ExtractInput> inputs;
    inputs.reserve(indexes.size());
    for (const std::size_t i : indexes) {
      const Event& event = *events[i].event;
      inputs.push_back({event.id, event.version, to_json(event.document)});
    }
    KITH_CO_ASSIGN(auto outcomes, co_await scripts.extract(conf->script, inputs, stop, patience));
    if (outcomes.size() < indexes.size()) done = std::min(done, indexes[outcomes.size()]);
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      Extracted& extracted = events[indexes[i]];
      const Result<> taken = take(std::move(outcomes[i]), conf->script.path, extracted);
      if (!taken) extracted.edges = Failure(taken.error());
    }
  }
  events.resize(done);
  co_return {};
}

std::string type_text(const Event& event) {
  return graph::TypeName{event.name_space, event.type}.text();
}

std::string type_text(const Event& event, const script::NodeName& end) {
  return graph::TypeName{end.name_space ? *end.name_space : event.name_space, end.type}.text();
}

}  // namespace kith::ingest
