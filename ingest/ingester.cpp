#include "ingest/ingester.hpp"

#include <absl/container/flat_hash_map.h>

#include "ingest/documents.hpp"
#include "project/deployment.hpp"

namespace kith::ingest {
namespace {

/// The first messages of a batch, read.
struct Parsed {
  /// One for each message; final for those that are no events.
  std::vector<Outcome> outcomes;
  std::vector<Event> events;
  /// For each event, the index of its message.
  std::vector<std::size_t> origins;
};

Parsed parse(std::span<const Message> messages) {
  Parsed parsed;
  std::size_t bytes = 0;
  for (const Message& message : messages.first(std::min(messages.size(), Ingester::batch_events))) {
    if (bytes >= Ingester::batch_bytes) break;
    bytes += message.json.size();
    // A tombstone only lets Kafka forget a key.
    parsed.outcomes.emplace_back(Accepted::skipped);
    if (message.json.empty()) continue;
    Result<Event> event = parse_event(message.json, message.name_space);
    if (event) {
      parsed.origins.push_back(parsed.outcomes.size() - 1);
      parsed.events.push_back(*std::move(event));
    } else {
      parsed.outcomes.back() = Failure(std::move(event).error());
    }
  }
  return parsed;
}

/// Plays the events on their documents' versions, and stores what the last of each leaves.
/// It stops early where the documents that they replace are too much for one write.
Task<Result<std::vector<Outcome>>> play(graph::Transaction& transaction,
                                        std::span<const Extracted> events) {
  std::vector<graph::RefQuery> addresses;
  addresses.reserve(events.size());
  for (const Extracted& extracted : events) {
    const Symbol type = transaction.view().symbols().find(type_text(*extracted.event));
    addresses.push_back({{type, extracted.event->id}});
  }
  KITH_CO_ASSIGN(const auto refs, co_await transaction.refs(addresses));

  absl::flat_hash_map<NodeRef, std::size_t> places;
  std::vector<NodeRef> nodes;
  for (const NodeRef ref : refs) {
    if (places.try_emplace(ref, nodes.size()).second) nodes.push_back(ref);
  }
  KITH_CO_ASSIGN(const auto stored, co_await transaction.documents(nodes, bytes_in_one_write));
  std::vector<Replacement> replacements;
  replacements.reserve(stored.size());
  for (std::size_t i = 0; i < stored.size(); ++i) {
    replacements.push_back({nodes[i], &stored[i], nullptr, stored[i].version});
  }

  std::vector<Outcome> outcomes;
  for (std::size_t i = 0; i < events.size() && places[refs[i]] < stored.size(); ++i) {
    outcomes.emplace_back(Accepted::applied);
    Replacement& replacement = replacements[places[refs[i]]];
    const std::optional<std::uint64_t>& version = events[i].event->version;
    if (version && version <= replacement.version) {
      outcomes[i] = Accepted::skipped;
    } else if (!events[i].edges) {
      outcomes[i] = Failure(events[i].edges.error());
    } else {
      replacement.by = &events[i];
      if (version) replacement.version = version;
    }
  }
  std::erase_if(replacements, [](const Replacement& each) { return each.by == nullptr; });
  KITH_CO_TRY(co_await replace_documents(transaction, replacements));
  co_return outcomes;
}

/// One call of `apply`. Scripts run once, unless the project changes meanwhile.
class Batch {
 public:
  Batch(const graph::Backend& backend, script::Pool& scripts, std::span<const Message> messages)
      : backend_(backend), scripts_(scripts), parsed_(parse(messages)) {}

  Task<Result<Ingested>> attempt(const std::string& store_id, const Companion& companion,
                                 const std::stop_token& stop) {
    if (!deployment_ || !deployment_->snapshot(backend_.replica)) {
      KITH_CO_TRY(co_await prepare(store_id, stop));
    }
    KITH_CO_ASSIGN(graph::Transaction transaction, deployment_->begin(backend_.replica));
    KITH_CO_ASSIGN(auto played, co_await play(transaction, extracted_));

    Ingested ingested{parsed_.outcomes};
    for (std::size_t i = 0; i < played.size(); ++i) {
      ingested.outcomes[parsed_.origins[i]] = std::move(played[i]);
    }
    if (played.size() < parsed_.events.size()) {
      ingested.outcomes.resize(parsed_.origins[played.size()]);
    }
    if (companion) KITH_CO_TRY(companion(transaction, ingested.outcomes));
    KITH_CO_ASSIGN(ingested.revision, co_await backend_.commit(transaction));
    co_return ingested;
  }

 private:
  Task<Result<>> prepare(const std::string& store_id, const std::stop_token& stop) {
    KITH_CO_ASSIGN(const graph::Snapshot snapshot, backend_.replica.snapshot(store_id));
    KITH_CO_ASSIGN(deployment_, project::Deployment::of(snapshot.store()));
    KITH_CO_ASSIGN(extracted_,
                   co_await extract(parsed_.events, deployment_->project(), scripts_, stop));
    extracted_.resize(count_for_one_write(extracted_));
    co_return co_await intern_names(extracted_, backend_, store_id, stop);
  }

  const graph::Backend& backend_;
  script::Pool& scripts_;
  Parsed parsed_;
  std::optional<project::Deployment> deployment_;
  std::vector<Extracted> extracted_;
};

}  // namespace

Task<Result<Ingested>> Ingester::apply(const std::string& store_id,
                                       std::span<const Message> messages,
                                       const Companion& companion,
                                       const std::stop_token& stop) const {
  Batch batch(backend_, scripts_, messages);
  co_return co_await graph::retry_conflicts(
      stop, [&] { return batch.attempt(store_id, companion, stop); });
}

}  // namespace kith::ingest
