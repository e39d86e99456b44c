#include <fmt/chrono.h>

#include "authz/model_json.hpp"
#include "authz/requests.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"
#include "cluster/deploy.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

Value describe(const graph::StoreRecord& store) {
  const auto seconds = static_cast<std::time_t>(store.created_ms / 1000);
  const std::string created =
      fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(seconds), store.created_ms % 1000);
  return Value::Object{
      {"id", store.id}, {"name", store.name}, {"created_at", created}, {"updated_at", created}};
}

Result<Value> describe_model(const Call& call, const graph::Snapshot& snapshot,
                             const std::string& id) {
  KITH_ASSIGN(const auto stored, call.node.models.find(snapshot, id));
  Value model = authz::write_model(stored->model);
  model.set("id", id);
  return model;
}

/// A page's token is the id of its last item.
Result<std::string> page_token(const Call& call) {
  std::string token = call.parameter("continuation_token");
  if (token.empty() || is_ulid(token)) return token;
  return refuse("invalid_continuation_token",
                "the continuation token {} is not one of this route's", quote(token));
}

/// `items` holds one more than `size` if there is another page.
Response page(const char* name, Value::Array items, std::size_t size) {
  Value token = "";
  if (items.size() > size) {
    items.pop_back();
    token = items.back()["id"];
  }
  return json_response(Value::Object{{name, std::move(items)}, {"continuation_token", token}});
}

Result<project::Files> read_files(const Call& call) {
  KITH_ASSIGN(const Value body, call.json());
  const Value::Object* members = body["files"].object();
  if (members == nullptr) return invalid(R"(the body must be {{"files": {{"PATH": "TEXT"}}}})");
  project::Files files;
  for (const auto& [path, text] : *members) {
    if (text.string() == nullptr) {
      return invalid("the file {} is {}, and must be a string", quote(path), text.type_name());
    }
    files[path] = *text.string();
  }
  return files;
}

Response describe(const project::Project& project, const std::string& model_id) {
  Value::Array views;
  for (const project::Conf& conf : project.confs) views.emplace_back(conf.type);
  return json_response(Value::Object{{"authorization_model_id", model_id},
                                     {"views", views},
                                     {"sources", project.sources.size()},
                                     {"sinks", project.sinks.size()}});
}

Reply compile_and_deploy(Call& call) {
  KITH_CO_ASSIGN(const project::Files files, read_files(call));
  Result<project::Compiled> compiled = co_await project::compile(files, call.node.scripts);
  if (!compiled && compiled.error().kind == ErrorKind::invalid)
    compiled.error().code = "invalid_project";
  if (!compiled) co_return Failure(compiled.error());
  const project::Project& project = compiled->project;
  if (!call.node.has_kafka && (!project.sources.empty() || !project.sinks.empty())) {
    co_return refuse(
        "invalid_project",
        "streams.toml:1: sources and sinks need a server started with --kafka BROKERS");
  }
  KITH_CO_ASSIGN(
      const cluster::Deployed deployed,
      co_await cluster::deploy(call.node.backend, call.store_id(), *compiled, call.stop));
  call.revision = deployed.revision;
  co_return describe(project, deployed.model_id);
}

}  // namespace

Reply create_store(Call& call) {
  KITH_CO_ASSIGN(const Value body, call.json());
  const auto now = std::chrono::system_clock::now();
  const auto ms = std::chrono::duration_cast<std::chrono::milliseconds>(now.time_since_epoch());
  graph::StoreRecord record{make_ulid(now), "", static_cast<std::uint64_t>(ms.count())};
  KITH_CO_ASSIGN(record.name, authz::read_store_name(body));
  KITH_CO_ASSIGN(call.revision, co_await call.node.backend.create_store(record, call.stop));
  co_return json_response(describe(record), 201);
}

Reply list_stores(Call& call) {
  KITH_CO_ASSIGN(const std::size_t size, call.page_size());
  KITH_CO_ASSIGN(const std::string after, page_token(call));
  const std::string name = call.parameter("name");
  // Clients create a store that they do not find here.
  if (call.node.cluster != nullptr) KITH_CO_TRY(co_await call.node.cluster->catch_up(call.stop));
  const graph::Head head = call.node.backend.replica.head();
  Value::Array stores;
  for (auto next = head.stores->upper_bound(after);
       next != head.stores->end() && stores.size() <= size; ++next) {
    const graph::StoreRecord& record = next->second->record;
    if (name.empty() || record.name == name) stores.push_back(describe(record));
  }
  call.revision = head.revision;
  co_return page("stores", std::move(stores), size);
}

Reply get_store(Call& call) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  co_return json_response(describe(snapshot.store().record));
}

Reply delete_store(Call& call) {
  // A store that this node does not know yet would count as deleted.
  if (call.node.cluster != nullptr) KITH_CO_TRY(co_await call.node.cluster->catch_up(call.stop));
  const Result<Revision> deleted =
      co_await call.node.backend.delete_store(call.store_id(), call.stop);
  if (!deleted && deleted.error().kind != ErrorKind::not_found) co_return Failure(deleted.error());
  co_return Response{204};
}

Reply write_model(Call& call) {
  KITH_CO_ASSIGN(const Value body, call.json());
  KITH_CO_ASSIGN(const authz::Model model, authz::read_model(body));
  KITH_CO_ASSIGN(const cluster::Deployed deployed,
                 co_await cluster::deploy(call.node.backend, call.store_id(), model, call.stop));
  call.revision = deployed.revision;
  co_return json_response(Value::Object(1, {"authorization_model_id", deployed.model_id}), 201);
}

Reply list_models(Call& call) {
  KITH_CO_ASSIGN(const std::size_t size, call.page_size());
  KITH_CO_ASSIGN(const std::string before, page_token(call));
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  KITH_CO_ASSIGN(const auto ids, authz::model_ids(snapshot));
  Value::Array models;
  for (const std::string& id : ids) {
    if (models.size() > size || (!before.empty() && id >= before)) continue;
    KITH_CO_ASSIGN(models.emplace_back(), describe_model(call, snapshot, id));
  }
  co_return page("authorization_models", std::move(models), size);
}

Reply get_model(Call& call) {
  const std::string& id = call.request.path[3];
  if (!is_ulid(id)) co_return invalid("the model id {} is not a ULID", quote(id));
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  KITH_CO_ASSIGN(const Value model, describe_model(call, snapshot, id));
  co_return json_response(Value::Object(1, {"authorization_model", model}));
}

Reply put_project(Call& call) {
  KITH_CO_TRY(call.snapshot());
  co_return co_await run_apart(call.node.spawner, compile_and_deploy(call));
}

}  // namespace kith::server::routes
