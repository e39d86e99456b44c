#include "cluster/deploy.hpp"

#include "answers/fit/fit.hpp"
#include "answers/objects/indexes.hpp"
#include "answers/threads.hpp"
#include "authz/model/models.hpp"
#include "ingest/completion.hpp"
#include "ingest/source_position.hpp"
#include "ledger/dead_letters.hpp"
#include "ledger/health.hpp"
#include "project/deployment.hpp"
#include "project/extraction_state.hpp"
#include "project/topics.hpp"
#include "sinks/state.hpp"
#include "views/view_state.hpp"
#include "workspace/workspace.hpp"

namespace kith::cluster {
namespace {

using project::Conf;
using project::Project;

/// True if some type's documents must be extracted again.
bool note_extractions(graph::Transaction& transaction, const Project& former, const Project& next) {
  std::vector<std::string> to_extract;
  for (const Conf& conf : next.confs) {
    const Conf* old = former.find(conf.type);
    if (old != nullptr && old->script.text == conf.script.text) continue;
    if (conf.shape.extracts || (old != nullptr && old->shape.extracts))
      to_extract.push_back(conf.type);
  }
  for (const Conf& old : former.confs) {
    if (next.find(old.type) != nullptr) continue;
    if (old.shape.extracts) to_extract.push_back(old.type);
  }
  for (const std::string& type : to_extract) project::request_extraction(transaction, type);
  return !to_extract.empty();
}

void note_views(graph::Transaction& transaction, const Project& former, const Project& next) {
  for (const project::View& view : next.views()) {
    const std::optional<project::View> old = former.find_view(view.name());
    if (!old || old->definition() != view.definition()) {
      views::request_rebuild(transaction, view.name());
    }
  }
  for (const project::View& old : former.views()) {
    if (!next.find_view(old.name()))
      transaction.put(views::ViewState::key(old.name()), std::nullopt);
  }
}

/// So that a topic that was made again, or whose records expired, can be read from its start.
Result<> forget_removed_sources(graph::Transaction& transaction, const Project& next) {
  KITH_ASSIGN(const auto positions, ingest::source_positions(transaction.view()));
  const project::TopicRouter router(next);
  for (const ingest::SourcePosition& position : positions) {
    if (router.source_of(position.topic) == nullptr) transaction.put(position.key(), std::nullopt);
  }
  return {};
}

/// Reading all objects can take long, so it has a thread of its own.
Task<Result<>> note_schema(graph::Transaction& transaction, const Project& former,
                           const Project& next, answers::Fit& fit, const std::stop_token& stop) {
  if (former.schema_text == next.schema_text) co_return {};
  answers::Threads thread(1, 1);
  const auto check = [&] { return fit.check(former, transaction, stop); };
  KITH_CO_TRY(co_await thread.run(check));
  co_return co_await answers::request_indexes(transaction, *next.schema);
}

Task<Result<Deployed>> try_project(const graph::Backend& backend, const std::string& store_id,
                                   const project::Compiled& compiled, answers::Fit& fit,
                                   const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  KITH_CO_ASSIGN(const project::Deployment former, project::Deployment::of(snapshot.store()));
  graph::Transaction transaction(snapshot);
  transaction.rely_on({graph::Section::project});

  bool extracts = false;
  if (std::string stored = project::encode(compiled.project); stored != snapshot.store().project) {
    KITH_CO_TRY(co_await note_schema(transaction, former.project(), compiled.project, fit, stop));
    transaction.put(graph::CatalogKey{graph::Section::project}, std::move(stored));
    extracts = note_extractions(transaction, former.project(), compiled.project);
    note_views(transaction, former.project(), compiled.project);
    KITH_CO_TRY(sinks::note_project(transaction, former.project(), compiled.project));
    KITH_CO_TRY(ledger::forget_troubles(transaction));
    KITH_CO_TRY(forget_removed_sources(transaction, compiled.project));
  }
  Deployed deployed{.model_id = snapshot.store().latest_model_id};
  if (compiled.model) {
    KITH_CO_ASSIGN(const bool same, authz::is_latest_model(transaction, *compiled.model));
    if (!same) {
      KITH_CO_ASSIGN(deployed.model_id, authz::add_model(transaction, *compiled.model));
      KITH_CO_TRY(project::hold_back_model(transaction, deployed.model_id, extracts));
    }
  }
  KITH_CO_ASSIGN(deployed.revision, co_await backend.commit(transaction));
  co_return deployed;
}

Task<Result<Deployed>> try_model(const graph::Backend& backend, const std::string& store_id,
                                 const authz::Model& model, const std::string& model_id) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  graph::Transaction transaction(snapshot);
  Deployed deployed;
  KITH_CO_ASSIGN(deployed.model_id, authz::add_model(transaction, model, model_id));
  transaction.rely_on({graph::Section::project});
  if (deployed.model_id > snapshot.store().latest_model_id) {
    KITH_CO_TRY(project::hold_back_model(transaction, deployed.model_id, false));
  }
  KITH_CO_ASSIGN(deployed.revision, co_await backend.commit(transaction));
  co_return deployed;
}

Task<Result<Revision>> try_rebuild(const graph::Backend& backend, const std::string& store_id,
                                   const std::string& view) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend.replica.snapshot(store_id));
  KITH_CO_TRY(views::view_state(snapshot, view));
  graph::Transaction transaction(snapshot);
  // Writing the project again has its jobs start again, from what is stored.
  transaction.rely_on({graph::Section::project});
  transaction.put(graph::CatalogKey{graph::Section::project}, snapshot.store().project);
  views::request_rebuild(transaction, view);
  KITH_CO_TRY(sinks::order_resend(transaction, view));
  co_return co_await backend.commit(transaction);
}

}  // namespace

Task<Result<Deployed>> deploy(const graph::Backend& backend, const std::string& store_id,
                              const project::Compiled& compiled, const std::stop_token& stop) {
  std::set<std::string> names;
  if (compiled.model) names = authz::names_in(*compiled.model);
  names.merge(ledger::letter_types());
  names.merge(answers::names_in(*compiled.project.schema));
  names.insert(ingest::handover_type);
  names.insert(workspace::collection_type);
  for (const project::View& view : compiled.project.views()) names.insert(view.symbol());
  KITH_CO_TRY(co_await backend.intern(store_id, names, stop));
  answers::Fit fit(compiled.project);
  co_return co_await graph::retry_conflicts(
      stop, [&] { return try_project(backend, store_id, compiled, fit, stop); });
}

Task<Result<Deployed>> deploy(const graph::Backend& backend, const std::string& store_id,
                              const authz::Model& model, const std::string& model_id,
                              const std::stop_token& stop) {
  const std::set<std::string> names = authz::names_in(model);
  KITH_CO_TRY(co_await backend.intern(store_id, names, stop));
  co_return co_await graph::retry_conflicts(
      stop, [&] { return try_model(backend, store_id, model, model_id); });
}

Task<Result<Revision>> rebuild(const graph::Backend& backend, const std::string& store_id,
                               const std::string& view, const std::stop_token& stop) {
  co_return co_await graph::retry_conflicts(stop,
                                            [&] { return try_rebuild(backend, store_id, view); });
}

}  // namespace kith::cluster
