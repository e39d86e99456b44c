#include "authz/fields.hpp"
#include "authz/requests/requests.hpp"
#include "base/instant.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"
#include "cluster/deploy.hpp"
#include "server/id_pages.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

Value describe_new(const graph::StoreRecord& store) {
  const std::string created = to_text(Instant{store.created_ms * 1000});
  return Value::Object{
      {"id", store.id}, {"name", store.name}, {"created_at", created}, {"updated_at", created}};
}

Value describe(const graph::StoreRecord& store) {
  Value described = describe_new(store);
  described.set("deleted_at", Value());
  return described;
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

Response describe(const project::Compiled& compiled, const std::string& model_id) {
  const project::Project& project = compiled.project;
  const Value::Array warnings(compiled.warnings.begin(), compiled.warnings.end());
  Value::Array views;
  for (const project::View& view : project.views()) views.emplace_back(view.name());
  Value::Array functions;
  for (const project::Function& function : project.functions) functions.emplace_back(function.name);
  return json_response(Value::Object{{"authorization_model_id", model_id},
                                     {"views", views},
                                     {"functions", functions},
                                     {"sources", project.sources.size()},
                                     {"sinks", project.sinks.size()},
                                     {"warnings", warnings}});
}

Reply compile_and_deploy(Call& call) {
  KITH_CO_ASSIGN(const project::Files files, read_files(call));
  Result<project::Compiled> compiled = co_await project::compile(files, call.node.scripts);
  if (!compiled && compiled.error().kind == ErrorKind::invalid)
    compiled.error().code = "invalid_project";
  if (!compiled) co_return Failure(compiled.error());
  const project::Project& project = compiled->project;
  if (!call.node.has_kafka && project.uses_kafka()) {
    co_return refuse("invalid_project",
                     "streams.toml:1: sources, and sinks to a topic, need a server started with "
                     "--kafka BROKERS");
  }
  KITH_CO_ASSIGN(
      const cluster::Deployed deployed,
      co_await cluster::deploy(call.node.backend, call.store_id(), *compiled, call.stop));
  call.revision = deployed.revision;
  co_return describe(*compiled, deployed.model_id);
}

}  // namespace

Reply create_store(Call& call) {
  KITH_CO_ASSIGN(const Value body, call.json());
  const auto now = std::chrono::system_clock::now();
  const auto ms = std::chrono::duration_cast<std::chrono::milliseconds>(now.time_since_epoch());
  graph::StoreRecord record{make_ulid(now), "", static_cast<std::uint64_t>(ms.count())};
  KITH_CO_ASSIGN(record.name, authz::string_field(body, "name"));
  KITH_CO_TRY(authz::check_store_name(record.name));
  KITH_CO_ASSIGN(const std::string kept, call.kept_id());
  if (!kept.empty()) record.id = kept;
  KITH_CO_ASSIGN(call.revision, co_await call.node.backend.create_store(record, call.stop));
  co_return json_response(describe_new(record), 201);
}

Reply list_stores(Call& call) {
  KITH_CO_ASSIGN(const auto given, call.single_parameter("name"));
  const std::string name = given.value_or("");
  const Result<> named = name.empty() ? Result<>() : authz::check_store_name(name);
  KITH_CO_ASSIGN(IdPage page, IdPage::open(call, named));
  // Clients create a store that they do not find here.
  KITH_CO_TRY(co_await call.catch_up());
  const graph::Head head = call.node.backend.replica.head();
  for (auto next = head.stores->upper_bound(page.last_id());
       next != head.stores->end() && !page.full(); ++next) {
    const graph::StoreRecord& record = next->second->record;
    if (name.empty() || record.name == name) page.add(describe(record));
  }
  call.revision = head.revision;
  co_return std::move(page).response("stores");
}

Reply get_store(Call& call) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  co_return json_response(describe(snapshot.store().record));
}

Reply delete_store(Call& call) {
  // A store that this node does not know yet would count as deleted.
  KITH_CO_TRY(co_await call.catch_up());
  const Result<Revision> deleted =
      co_await call.node.backend.delete_store(call.store_id(), call.stop);
  if (!deleted && deleted.error().kind != ErrorKind::not_found) co_return Failure(deleted.error());
  co_return Response{204};
}

Reply put_project(Call& call) {
  KITH_CO_TRY(call.snapshot());
  co_return co_await run_apart(call.node.spawner, compile_and_deploy(call));
}

}  // namespace kith::server::routes
