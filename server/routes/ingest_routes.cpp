#include <absl/strings/escaping.h>

#include <charconv>

#include "answers/objects/indexes.hpp"
#include "authz/tuples/tuple_edges.hpp"
#include "base/instant.hpp"
#include "base/text.hpp"
#include "cluster/letters.hpp"
#include "ingest/source_position.hpp"
#include "ledger/health.hpp"
#include "project/deployment.hpp"
#include "project/extraction_state.hpp"
#include "server/paging.hpp"
#include "server/routes.hpp"
#include "workspace/index_states.hpp"

namespace kith::server::routes {
namespace {

using cluster::LetterFilter;
using cluster::LetterSweep;
using ledger::Stage;

/// A page of letters takes no further record once it is this long.
constexpr std::size_t page_bytes = 4 * limits::mib;

struct LettersPlace {
  StoreNumber store{};
  std::uint32_t stage = 0;
  NodeRef next{};
};

Result<Value> describe_sources(const graph::Snapshot& snapshot) {
  KITH_ASSIGN(const auto positions, ingest::source_positions(snapshot));
  Value::Array sources;
  for (const ingest::SourcePosition& position : positions) {
    sources.emplace_back(Value::Object{{"topic", position.topic},
                                       {"partition", position.partition},
                                       {"next_offset", position.next_offset},
                                       {"lag", position.end_offset - position.next_offset},
                                       {"applied", position.applied},
                                       {"skipped", position.skipped},
                                       {"rejected", position.rejected},
                                       {"last_rejection", position.last_rejection}});
  }
  return sources;
}

Result<Value> describe_extractions(const graph::Snapshot& snapshot) {
  KITH_ASSIGN(const auto types, project::types_to_extract(snapshot));
  Value::Array extractions;
  for (const std::string& type : types) {
    KITH_ASSIGN(const project::Extraction state, project::extraction_of(snapshot, type));
    extractions.emplace_back(
        Value::Object{{"type", type},
                      {"done", state.total - graph::NodeScan(state.left).left()},
                      {"total", state.total}});
  }
  return extractions;
}

Task<Result<Value>> describe_indexes(const graph::Snapshot& snapshot) {
  KITH_CO_ASSIGN(const auto deployment, project::Deployment::of(snapshot.store()));
  KITH_CO_ASSIGN(auto states, co_await workspace::index_states(snapshot));
  Value::Array indexes;
  for (const answers::Index& index : answers::indexes_of(*deployment.project().schema)) {
    const bool ready = states[index.id()].phase == workspace::IndexState::Phase::ready;
    indexes.emplace_back(Value::Object{
        {"type", index.type->name}, {"property", index.property->name}, {"ready", ready}});
  }
  co_return indexes;
}

Result<Value> describe_troubles(const graph::Snapshot& snapshot) {
  KITH_ASSIGN(const auto all, ledger::troubles(snapshot));
  Value::Array troubles;
  for (const auto& [job, trouble] : all) {
    troubles.emplace_back(Value::Object{
        {"job", job}, {"message", trouble.message}, {"since", to_text(trouble.since)}});
  }
  return troubles;
}

Reply describe_ingest(Call& call) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  Value counts = Value::Object();
  bool capped = false;
  for (const Stage stage : ledger::stages) {
    ledger::LetterScan scan(snapshot, stage);
    std::size_t count = 0;
    for (bool more = true; more && count <= limits::counted_letters;) {
      KITH_CO_TRY(still_wanted(call.stop));
      KITH_CO_ASSIGN(const auto letters, co_await scan.next());
      count += letters.size();
      more = !letters.empty();
    }
    capped = capped || count > limits::counted_letters;
    counts.set(name_of(stage), std::min(count, limits::counted_letters));
  }
  KITH_CO_ASSIGN(Value sources, describe_sources(snapshot));
  KITH_CO_ASSIGN(Value extractions, describe_extractions(snapshot));
  KITH_CO_ASSIGN(Value indexes, co_await describe_indexes(snapshot));
  KITH_CO_ASSIGN(Value troubles, describe_troubles(snapshot));
  Value status = Value::Object();
  status.set("sources", std::move(sources));
  status.set("extractions", std::move(extractions));
  status.set("indexes", std::move(indexes));
  status.set("troubles", std::move(troubles));
  status.set("dead_letters", std::move(counts));
  status.set("dead_letters_capped", capped);
  co_return json_response(status);
}

/// A misspelt parameter would widen what is discarded.
Result<LetterFilter> read_filter(const Call& call) {
  LetterFilter filter;
  for (const auto& [name, value] : call.request.query) {
    if (name == "stage") {
      const auto* stage = std::ranges::find(ledger::stages, value, ledger::name_of);
      if (stage == ledger::stages.end())
        return invalid("the stage {} is not source, extraction, view or sink", quote(value));
      filter.stage = *stage;
    } else if (name == "place" && !value.empty()) {
      filter.place = value;
    } else if (name == "id") {
      std::uint64_t own = 0;
      const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), own, 16);
      if (error != std::errc() || end != value.data() + value.size())
        return invalid("{} is no dead letter's id", quote(value));
      filter.letters.insert(NodeRef{own});
    } else if (name != "page_size" && name != "continuation_token") {
      return invalid("the parameter {} is not a stage, a place or an id",
                     quote(fmt::format("{}={}", name, value)));
    }
  }
  return filter;
}

void set_bytes(Value& into, const std::string& name, const std::optional<std::string>& bytes) {
  if (bytes && find_invalid_utf8(*bytes))
    return into.set(name + "_base64", absl::Base64Escape(*bytes));
  into.set(name, bytes ? Value(*bytes) : Value());
}

Value describe(const ledger::StoredLetter& stored, const std::string& document) {
  const ledger::DeadLetter& letter = stored.letter;
  Value json = Value::Object{{"id", fmt::format("{:x}", raw(stored.own))},
                             {"stage", name_of(letter.stage)},
                             {"place", letter.place},
                             {"cause", letter.cause},
                             {"time", to_text(letter.time)}};
  if (!letter.record) {
    json.set("document", document);
    return json;
  }
  json.set("partition", letter.record->partition);
  json.set("offset", letter.record->offset);
  set_bytes(json, "key", letter.record->key);
  set_bytes(json, "value", letter.record->value);
  return json;
}

/// Up to `size` from `place` on, which it moves to the next one that matches or past the last
/// stage.
Task<Result<std::vector<ledger::StoredLetter>>> find_letters(const graph::Snapshot& snapshot,
                                                             const LetterFilter& filter,
                                                             std::size_t size, LettersPlace& place,
                                                             const std::stop_token& stop) {
  std::vector<ledger::StoredLetter> found;
  for (std::size_t bytes = 0; place.stage < ledger::stages.size();
       place = {place.store, place.stage + 1}) {
    ledger::LetterScan scan(snapshot, ledger::stages[place.stage], place.next);
    for (bool more = filter.takes(ledger::stages[place.stage]); more;) {
      KITH_CO_TRY(still_wanted(stop));
      KITH_CO_ASSIGN(auto letters, co_await scan.next());
      more = !letters.empty();
      for (ledger::StoredLetter& stored : letters) {
        if (!filter.takes(stored)) continue;
        place.next = stored.own;
        if (found.size() == size || bytes >= page_bytes) co_return found;
        const auto& record = stored.letter.record;
        bytes += record && record->value ? record->value->size() : 0;
        found.push_back(std::move(stored));
      }
    }
  }
  co_return found;
}

Reply page_of_letters(Call& call) {
  KITH_CO_ASSIGN(const LetterFilter filter, read_filter(call));
  KITH_CO_ASSIGN(const Value given_size, call.page_size());
  KITH_CO_ASSIGN(const auto size, read_page_size(given_size, limits::page_size));
  const std::string identity =
      call.store_id() + "dead-letters" + call.parameter("stage") + filter.place;
  const std::string token = call.parameter("continuation_token");
  KITH_CO_ASSIGN(const auto given, read_token<LettersPlace>(identity, token));
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  LettersPlace place = given.value_or(LettersPlace{snapshot.store().number});
  if (place.store != snapshot.store().number) co_return foreign_token(token);
  KITH_CO_ASSIGN(const auto letters,
                 co_await find_letters(snapshot, filter, size.value_or(limits::default_page_size),
                                       place, call.stop));

  std::vector<NodeRef> nodes;
  nodes.reserve(letters.size());
  for (const ledger::StoredLetter& stored : letters) nodes.push_back(stored.letter.node);
  KITH_CO_ASSIGN(const auto documents, co_await authz::addresses_of(snapshot, nodes));
  Value::Array described;
  for (std::size_t i = 0; i < letters.size(); ++i)
    described.push_back(describe(letters[i], documents[i]));
  Value page = Value::Object();
  page.set("dead_letters", std::move(described));
  page.set("continuation_token",
           place.stage < ledger::stages.size() ? make_token(identity, place) : "");
  co_return json_response(page);
}

Reply sweep_letters(Call& call, LetterSweep::Action action) {
  KITH_CO_ASSIGN(LetterFilter filter, read_filter(call));
  if (!call.request.body.empty() && call.request.body != "{}") {
    co_return invalid("the route takes no body; stage, place and id are query parameters");
  }
  KITH_CO_TRY(co_await call.catch_up());
  KITH_CO_TRY(call.snapshot());
  LetterSweep sweep(call.node.ingester, call.store_id(), std::move(filter), action);
  // Each batch has the whole time.
  for (bool more = true; more;) {
    const Deadlines::Watch watch(call.deadlines, call.request.stop);
    const std::stop_token stop = watch.token();
    KITH_CO_TRY(still_wanted(stop));
    KITH_CO_ASSIGN(more, co_await sweep.step(stop));
  }
  KITH_CO_TRY(call.snapshot());
  const LetterSweep::Counts counts = sweep.counts();
  if (action == LetterSweep::Action::discard)
    co_return Response{200, fmt::format(R"({{"discarded":{}}})", counts.discarded)};
  co_return Response{
      200,
      fmt::format(R"({{"applied":{},"skipped":{},"failed":{},"requeued":{},"more":{}}})",
                  counts.applied, counts.skipped, counts.failed, counts.requeued, counts.more)};
}

}  // namespace

Reply list_sources(Call& call) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  KITH_CO_ASSIGN(const Value sources, describe_sources(snapshot));
  co_return json_response(Value::Object(1, {"sources", sources}));
}

Reply ingest_status(Call& call) {
  co_return co_await run_apart(call.node.spawner, describe_ingest(call));
}

Reply list_letters(Call& call) {
  co_return co_await run_apart(call.node.spawner, page_of_letters(call));
}

Reply retry_letters(Call& call) {
  co_return co_await run_apart(call.node.spawner, sweep_letters(call, LetterSweep::Action::retry));
}

Reply discard_letters(Call& call) {
  co_return co_await run_apart(call.node.spawner,
                               sweep_letters(call, LetterSweep::Action::discard));
}

}  // namespace kith::server::routes
