#include "ingest/ingester.hpp"

#include <algorithm>

#include "answers/fit/conformity.hpp"
#include "answers/objects/indexes.hpp"
#include "ingest/documents.hpp"
#include "ingest/play.hpp"
#include "ingest/truncation.hpp"
#include "project/deployment.hpp"

namespace kith::ingest {
namespace {

const Truncation* truncation_of(const Message& message) {
  return message.change ? std::get_if<Truncation>(&*message.change) : nullptr;
}

bool depends_on_earlier(const Message& message) {
  return truncation_of(message) != nullptr ||
         (message.event() != nullptr && !message.event()->unchanged.empty());
}

void reject_misfits(std::vector<Extracted>& events, const project::Project& project) {
  if (project.schema_text.empty()) return;
  answers::Conformity conformity(*project.schema);
  for (auto& [event, edges, points] : events) {
    if (event == nullptr || !edges || event->document.is_null()) continue;
    const Result<> fits = conformity.check(type_text(*event), event->id, event->document);
    if (!fits) edges = Failure(fits.error());
  }
}

Task<Result<>> run_scripts(const Ingester& ingester, const std::string& store_id,
                           std::span<const Message> messages, Prepared& prepared,
                           const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, ingester.backend().replica.snapshot(store_id));
  KITH_CO_ASSIGN(project::Deployment deployment, project::Deployment::of(snapshot.store()));
  KITH_CO_TRY(co_await complete(snapshot, messages, prepared.completed));
  std::vector<Extracted>& extracted = prepared.extracted;
  extracted.clear();
  for (const Completed& item : prepared.completed.items) {
    extracted.push_back({item.event});
    if (item.error) extracted.back().edges = Failure(*item.error);
  }
  reject_misfits(extracted, deployment.project());
  KITH_CO_TRY(co_await extract(extracted, deployment.project(), ingester.scripts(), stop));
  extracted.resize(count_for_one_write(extracted));
  KITH_CO_TRY(co_await intern_names(extracted, ingester.backend(), store_id, stop));
  prepared.deployment = std::move(deployment);
  co_return {};
}

/// Scripts run once, unless what they were run on changes meanwhile.
Task<Result<Ingested>> attempt(const Ingester& ingester, const std::string& store_id,
                               std::span<const Message> messages, Prepared& prepared,
                               const Companion& companion, const std::stop_token& stop) {
  const graph::Backend& backend = ingester.backend();
  const bool filled = std::ranges::any_of(
      prepared.completed.items, [](const Completed& item) { return item.basis.has_value(); });
  if (!prepared.deployment || filled || !prepared.deployment->snapshot(backend.replica)) {
    prepared.deployment.reset();
    KITH_CO_TRY(co_await run_scripts(ingester, store_id, messages, prepared, stop));
  }
  Ingested ingested;
  if (prepared.extracted.empty()) co_return ingested;
  KITH_CO_ASSIGN(graph::Transaction transaction, prepared.deployment->begin(backend.replica));
  KITH_CO_ASSIGN(ingested.outcomes, co_await play(transaction, messages, prepared.completed.items,
                                                  prepared.extracted));
  KITH_CO_TRY(
      co_await answers::update_indexes(transaction, *prepared.deployment->project().schema));
  if (truncation_of(messages[0]) != nullptr) ingested.outcomes[0].result = Accepted::applied;
  if (companion) KITH_CO_TRY(co_await companion(transaction, ingested.outcomes));
  KITH_CO_ASSIGN(ingested.revision, co_await backend.commit(transaction));
  co_return ingested;
}

}  // namespace

Task<Prepared> Ingester::prepare(const std::string& store_id, std::span<const Message> messages,
                                 const std::stop_token& stop) const {
  Prepared prepared;
  if (messages.size() <= batch_events && std::ranges::none_of(messages, depends_on_earlier)) {
    std::ignore = co_await run_scripts(*this, store_id, messages, prepared, stop);
  }
  co_return prepared;
}

Task<Result<Ingested>> Ingester::apply(const std::string& store_id,
                                       std::span<const Message> messages,
                                       const Companion& companion, const std::stop_token& stop,
                                       Prepared* prepared) const {
  messages = messages.first(std::min(messages.size(), batch_events));
  const auto alone = std::ranges::find_if(messages, truncation_of);
  if (alone != messages.end()) {
    messages = messages.first(
        std::max<std::size_t>(static_cast<std::size_t>(alone - messages.begin()), 1));
  }
  if (const Truncation* truncation = messages.empty() ? nullptr : truncation_of(messages[0])) {
    KITH_CO_TRY(co_await truncate(*truncation, backend_, store_id, stop));
  }
  Prepared own;
  Prepared& used = prepared != nullptr ? *prepared : own;
  co_return co_await graph::retry_conflicts(
      stop, [&] { return attempt(*this, store_id, messages, used, companion, stop); });
}

}  // namespace kith::ingest
