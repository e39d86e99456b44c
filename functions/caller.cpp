#include "functions/caller.hpp"

#include <algorithm>

#include "answers/fit/conformity.hpp"
#include "answers/queries.hpp"
#include "base/json.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "ingest/documents.hpp"
#include "project/deployment.hpp"
#include "workspace/questions.hpp"

namespace kith::functions {
namespace {

Failure failed(Error error) {
  if (error.kind == ErrorKind::invalid) error.code = "function_failed";
  return Failure(std::move(error));
}

/// Gives the documents that a call wrote the edges and points that an event's would have.
Task<Result<>> extract_written(graph::Transaction& transaction, const std::set<Address>& written,
                               const project::Project& project, script::Pool& scripts,
                               const std::stop_token& stop) {
  std::vector<graph::RefQuery> addresses;
  addresses.reserve(written.size());
  for (const Address& address : written) {
    addresses.push_back({{transaction.find(workspace::type_text(address)), address.id.text()}});
  }
  KITH_CO_ASSIGN(const auto nodes, co_await transaction.refs(addresses));
  KITH_CO_ASSIGN(const auto documents, co_await transaction.documents(nodes));
  std::vector<ingest::Event> events;
  std::vector<ingest::Replacement> waiting;
  for (std::size_t next = 0; const Address& address : written) {
    const NodeRef node = nodes[next];
    const graph::Document& document = documents[next++];
    const project::Conf* conf = project.find(address.type);
    const bool extracts = conf != nullptr && conf->shape.extracts;
    if (!document.by_program || (!extracts && document.edges.empty())) continue;
    KITH_CO_ASSIGN(Value payload, parse_msgpack(*document.payload));
    events.push_back({address.name_space, address.type, address.id.text(), document.version,
                      std::move(payload)});
    waiting.push_back(
        {node, &document, nullptr, document.version, ingest::Provenance::of(document), true});
  }
  for (std::size_t done = 0, bytes = 0; done < events.size();) {
    std::vector<ingest::Extracted> extracted;
    for (const ingest::Event& event : std::span(events).subspan(done))
      extracted.push_back({&event});
    KITH_CO_TRY(co_await ingest::extract(extracted, project, scripts, stop));
    std::vector<ingest::Replacement> replacements;
    std::vector<const ingest::Extracted*> applied;
    for (const ingest::Extracted& each : extracted) {
      if (!each.edges) {
        co_return at("the node " + quote(ingest::type_text(*each.event) + ':' + each.event->id),
                     each.edges.error());
      }
      bytes += ingest::size_bytes(each);
      if (bytes > limits::write_bytes) {
        co_return invalid("more than {} bytes are extracted from what was written",
                          limits::write_bytes);
      }
      replacements.emplace_back(waiting[done++]).by = &each;
      applied.push_back(&each);
    }
    KITH_CO_TRY(transaction.intern(ingest::unknown_names(extracted, transaction.view().symbols())));
    KITH_CO_TRY(co_await ingest::replace_documents(transaction, replacements));
    KITH_CO_TRY(co_await ingest::feed_series(transaction, applied));
  }
  co_return {};
}

Task<Result<Called>> commit(const graph::Backend& backend, graph::Transaction& transaction,
                            std::string result) {
  graph::Write write = std::move(transaction).finish();
  Called called{std::move(result), write.read_at};
  if (!write.changes.changes_graph()) co_return called;
  KITH_CO_ASSIGN(called.revision, co_await backend.commit(write));
  co_return called;
}

Task<Result<Called>> try_function(const graph::Backend& backend, script::Pool& scripts,
                                  const Call& call, const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(call.store_id));
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  const project::Project& project = deployment.project();
  const auto function = std::ranges::find(project.functions, call.name, &project::Function::name);
  if (function == project.functions.end()) {
    co_return not_found("function_not_found",
                        "the store {} has no function {}; apply a project with functions/NAME.js",
                        quote(deployment.store_name()), quote(call.name));
  }
  KITH_CO_ASSIGN(graph::Transaction begun, deployment.begin(backend.replica));
  workspace::Workspace state(std::move(begun));
  workspace::Questions questions(state, workspace::Questions::Asker::function);
  const script::Answerer answer = [&](std::size_t /*input*/, std::string_view message,
                                      const script::InTime& in_time) {
    return questions.answer(message, [&] { return still_wanted(stop).and_then(in_time); });
  };
  const Result<Value> result = co_await scripts.call(function->script, call.input, stop, answer);
  if (!result) co_return failed(result.error());
  const Result<> extracted = co_await extract_written(
      state.transaction(), questions.nodes_written(), project, scripts, stop);
  if (!extracted) co_return failed(extracted.error());
  const Result<> admitted = co_await answers::admit_documents(state.transaction(), *project.schema);
  if (!admitted) co_return failed(admitted.error());
  co_return co_await commit(backend, state.transaction(), to_json(*result));
}

Task<Result<Called>> try_query(const graph::Backend& backend, script::Pool& scripts,
                               answers::Queries& queries, const Call& call,
                               const std::stop_token& stop) {
  KITH_CO_ASSIGN(const auto request, parse_json(call.input).and_then(answers::Request::of));
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(call.store_id));
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  const project::Project& project = deployment.project();
  KITH_CO_ASSIGN(graph::Transaction begun, deployment.begin(backend.replica));
  answers::Writing writing{std::move(begun)};
  KITH_CO_ASSIGN(auto answer, co_await queries.write(writing, project.schema, request, stop));
  if (!answer.refused) {
    const Result<> extracted =
        co_await extract_written(writing.transaction, writing.written, project, scripts, stop);
    if (extracted) co_return co_await commit(backend, writing.transaction, std::move(answer.json));
    if (extracted.error().kind != ErrorKind::invalid) co_return Failure(extracted.error());
    answer = answers::Answer::of({query::Fault::value, {}, extracted.error().message}, "");
  }
  co_return Called{std::move(answer.json), writing.transaction.view().revision(), true};
}

}  // namespace

Turns& Caller::turns_of(const std::string& store_id) {
  const std::lock_guard lock(mutex_);
  return turns_[store_id];
}

Task<Result<Called>> Caller::call(const graph::Backend& backend, const Call& call,
                                  const std::stop_token& stop, unsigned most_conflicts,
                                  Time last_start) {
  KITH_CO_TRY(backend.replica.snapshot(call.store_id));
  Turns& turns = turns_of(call.store_id);
  for (unsigned conflicts = call.conflicts;;) {
    const Turns::Turn turn = co_await turns.after_conflicts(conflicts);
    KITH_CO_TRY(still_wanted(stop));
    if (Time::clock::now() > last_start)
      co_return fail(ErrorKind::conflict, "its turn came too late");
    auto attempt = call.name.empty() ? try_query(backend, scripts_, queries_, call, stop)
                                     : try_function(backend, scripts_, call, stop);
    Result<Called> called = co_await attempt;
    if (called || called.error().kind != ErrorKind::conflict || ++conflicts >= most_conflicts)
      co_return called;
  }
}

}  // namespace kith::functions
