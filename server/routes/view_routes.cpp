#include "base/instant.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "cluster/deploy.hpp"
#include "graph/node_scan.hpp"
#include "ledger/health.hpp"
#include "project/deployment.hpp"
#include "server/paging.hpp"
#include "server/routes.hpp"
#include "sinks/state.hpp"
#include "views/progress.hpp"
#include "views/view_state.hpp"

namespace kith::server::routes {
namespace {

constexpr std::size_t page_nodes = 4096;
constexpr std::size_t page_bytes = 4 * limits::mib;

struct ExportPlace {
  StoreNumber store{};
  std::string symbol{};
  std::vector<NodeRef> left{};
};

Task<Result<Value>> describe_sink(const graph::Snapshot& snapshot, const project::Project& project,
                                  const project::Sink& sink) {
  KITH_CO_ASSIGN(const sinks::Status status, co_await sinks::status_of(snapshot, project, sink));
  KITH_CO_ASSIGN(const auto troubles, ledger::troubles(snapshot));
  const auto trouble = troubles.find(sinks::job_name(sink));
  co_return Value::Object{
      {"name", sink.name()},
      {"pending", status.pending},
      {"pending_capped", status.pending_capped},
      {"sent", status.sent},
      {"activity", status.activity},
      {"resent", status.resent},
      {"to_resend", status.to_resend},
      {"trouble", trouble == troubles.end() ? Value() : Value(trouble->second.message)}};
}

Result<Value> describe_progress(const graph::Replica& replica, const graph::Snapshot& snapshot,
                                const project::View& view) {
  KITH_ASSIGN(const views::ViewState state, views::view_state(snapshot, view.name()));
  const bool behind = snapshot.store().activity->graph.current() > state.through;
  KITH_ASSIGN(const Instant changed, replica.time_of_last_change(snapshot.store().number));
  const Instant since = state.waiting > 0 ? state.behind_since : changed;
  Value rebuild;
  if (state.rebuilding) {
    rebuild = Value::Object{{"done", state.total - graph::NodeScan(state.left).left()},
                            {"total", state.total}};
  }
  const char* word = behind ? "behind" : "current";
  return Value::Object{{"name", view.name()},
                       {"type", view.type()},
                       {"state", state.rebuilding ? "rebuilding" : word},
                       {"revision", raw(behind ? state.through : snapshot.revision())},
                       {"lag_ms", behind ? (raw(std::max(now(), since)) - raw(since)) / 1000 : 0},
                       {"waiting", state.waiting},
                       {"rebuild", std::move(rebuild)}};
}

Reply describe_views(Call& call) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  const project::Project& project = deployment.project();
  Value::Array all;
  for (const project::View& view : project.views()) {
    Value::Array sinks;
    for (const project::Sink& sink : project.sinks) {
      if (sink.view != view.name()) continue;
      KITH_CO_ASSIGN(Value described, co_await describe_sink(snapshot, project, sink));
      sinks.push_back(std::move(described));
    }
    KITH_CO_ASSIGN(all.emplace_back(),
                   describe_progress(call.node.backend.replica, snapshot, view));
    all.back().set("sinks", std::move(sinks));
  }
  co_return json_response(Value::Object(1, {"views", all}));
}

/// Appends the items of the scan's next nodes, and moves it past them.
Task<Result<>> append_documents(std::string& json, const graph::Snapshot& snapshot,
                                const project::View& view, graph::NodeScan& scan) {
  const Symbol symbol = snapshot.symbols().find(view.symbol());
  std::vector<NodeRef> nodes;
  graph::NodeScan(scan).fill(nodes, page_nodes);
  std::vector<graph::DerivedQuery> queries;
  queries.reserve(nodes.size());
  for (const NodeRef node : nodes) queries.push_back({symbol, node});
  KITH_CO_ASSIGN(const auto derived, co_await snapshot.read(queries, page_bytes));
  nodes.clear();
  scan.fill(nodes, derived.size());
  const auto names = graph::ask<graph::NameQuery>(nodes);
  KITH_CO_ASSIGN(const auto ids, co_await snapshot.read(names));
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!derived[i].json && derived[i].failure.empty()) continue;
    append_json_string(json += json.back() == '[' ? R"({"id":)" : R"(,{"id":)", ids[i]);
    const auto [name_space, type] =
        graph::TypeName::parse(snapshot.symbols().text(type_of(nodes[i])));
    if (type != graph::TypeName::parse(view.type()).type)
      append_json_string(json += R"(,"type":)", type);
    if (!name_space.empty()) append_json_string(json += R"(,"namespace":)", name_space);
    if (!derived[i].failure.empty())
      append_json_string(json += R"(,"failure":)", derived[i].failure);
    json += R"(,"doc":)" + derived[i].json.value_or("null") + '}';
  }
  co_return {};
}

Reply page_of_view(Call& call) {
  const std::string& name = call.request.path[3];
  const std::string identity = call.store_id() + "views" + name;
  const std::string token = call.parameter("continuation_token");
  KITH_CO_ASSIGN(const auto given, read_token<ExportPlace>(identity, token));
  KITH_CO_ASSIGN(const views::ViewAt reached,
                 co_await views::reach(call.node.backend.replica, call.store_id(), name,
                                       call.at_least, call.stop));
  call.revision = reached.revision;
  const graph::Snapshot& snapshot = reached.snapshot;
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  const project::View view = deployment.project().find_view(name).value();
  ExportPlace place{snapshot.store().number, view.symbol()};
  if (given && (given->store != place.store || given->symbol != place.symbol))
    co_return foreign_token(token);
  KITH_CO_ASSIGN(graph::NodeScan scan,
                 given ? graph::NodeScan(given->left)
                       : graph::NodeScan::of(snapshot, view.types(snapshot.symbols())));

  std::string json = R"({"documents":[)";
  KITH_CO_TRY(co_await append_documents(json, snapshot, view, scan));
  place.left = scan.place();
  json += R"(],"continuation_token":")" + (scan.done() ? "" : make_token(identity, place)) + "\"}";
  co_return Response{200, std::move(json)};
}

}  // namespace

Reply view_status(Call& call) {
  co_return co_await run_apart(call.node.spawner, describe_views(call));
}

Reply export_view(Call& call) {
  co_return co_await run_apart(call.node.spawner, page_of_view(call));
}

Reply rebuild_view(Call& call) {
  KITH_CO_ASSIGN(call.revision, co_await cluster::rebuild(call.node.backend, call.store_id(),
                                                          call.request.path[3], call.stop));
  co_return Response{202, "{}"};
}

}  // namespace kith::server::routes
