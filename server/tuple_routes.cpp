#include "authz/check.hpp"
#include "authz/tuples.hpp"
#include "base/cancellation.hpp"
#include "base/json.hpp"
#include "base/yield.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

constexpr std::size_t names_per_read = 4096;

struct Asked {
  Value body;
  graph::Snapshot snapshot;
  std::shared_ptr<const authz::StoredModel> model;
  bool higher_consistency;
};

Result<Asked> read_request(Call& call) {
  KITH_ASSIGN(Value body, call.json());
  KITH_ASSIGN(const authz::RequestOptions options, authz::read_options(body));
  KITH_ASSIGN(graph::Snapshot snapshot, call.snapshot());
  KITH_ASSIGN(auto model, call.node.models.find(snapshot, options.model_id));
  return Asked{std::move(body), std::move(snapshot), std::move(model), options.higher_consistency};
}

/// The same for a question, which waits if its model's edges are still being extracted.
Task<Result<Asked>> read_question(Call& call) {
  // A server that runs alone has applied every write that was acknowledged.
  for (bool current = call.node.cluster == nullptr;;) {
    KITH_CO_ASSIGN(Asked asked, read_request(call));
    if (asked.higher_consistency && !std::exchange(current, true)) {
      KITH_CO_TRY(co_await call.node.cluster->catch_up(call.stop));
      continue;
    }
    const graph::Store& store = asked.snapshot.store();
    if (store.unready_model_id.empty() || asked.model->id < store.unready_model_id) co_return asked;
    if (call.node.cluster != nullptr) KITH_CO_TRY(call.node.cluster->ready());
    KITH_CO_TRY(co_await store.activity->views.reach(next(asked.snapshot.revision()), call.stop));
  }
}

Task<Result<std::string>> objects_json(const graph::Snapshot& snapshot, const std::string& type,
                                       std::span<const NodeRef> objects,
                                       const std::stop_token& stop) {
  std::string start = "\"";
  append_json_escaped(start, type + ":");
  std::string json = R"({"objects":[)";
  while (!objects.empty()) {
    KITH_CO_TRY(still_wanted(stop));
    const auto part = objects.first(std::min(names_per_read, objects.size()));
    const auto queries = graph::ask<graph::NameQuery>(part);
    KITH_CO_ASSIGN(const auto ids, co_await snapshot.read(queries));
    for (const std::string& id : ids) {
      append_json_escaped(json += start, id);
      json += "\",";
    }
    objects = objects.subspan(part.size());
    if (!objects.empty()) co_await Yield();
  }
  if (json.back() == ',') json.pop_back();
  json += R"(],"continuation_token":""})";
  co_return json;
}

}  // namespace

Reply write(Call& call) {
  KITH_CO_ASSIGN(const Asked asked, read_request(call));
  KITH_CO_ASSIGN(const auto request, authz::read_write(asked.body, asked.model->model));
  KITH_CO_ASSIGN(call.revision, co_await authz::write_tuples(call.node.backend, call.store_id(),
                                                             request, call.stop));
  co_return Response{200, "{}"};
}

Reply check(Call& call) {
  KITH_CO_ASSIGN(const Asked asked, co_await read_question(call));
  KITH_CO_ASSIGN(const auto request, authz::read_check(asked.body, asked.model->model));
  KITH_CO_ASSIGN(const auto question,
                 co_await authz::resolve(asked.snapshot, asked.model, request));
  const std::span object(&question.object, 1);
  KITH_CO_ASSIGN(const auto allowed, co_await authz::check(question, object, call.stop));
  co_return Response{200, allowed.empty() ? R"({"allowed":false,"resolution":""})"
                                          : R"({"allowed":true,"resolution":""})"};
}

Reply list_objects(Call& call) {
  KITH_CO_ASSIGN(const Asked asked, co_await read_question(call));
  KITH_CO_ASSIGN(const auto request, authz::read_list_objects(asked.body, asked.model->model));
  KITH_CO_ASSIGN(const auto question,
                 co_await authz::resolve(asked.snapshot, asked.model, request));
  KITH_CO_ASSIGN(const auto objects, co_await call.node.lister.list(question, call.stop));
  Response response;
  KITH_CO_ASSIGN(response.body,
                 co_await objects_json(question.snapshot, request.type, objects, call.stop));
  co_return response;
}

}  // namespace kith::server::routes
