#include "ingest/reextraction.hpp"

#include "base/log.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "graph/node_scan.hpp"
#include "ingest/documents.hpp"
#include "ingest/indexing.hpp"
#include "ledger/dead_letters.hpp"
#include "project/extraction_state.hpp"

namespace kith::ingest {
namespace {

constexpr std::size_t batch_nodes = 256;
/// It stores its place after this many.
constexpr std::size_t noted_nodes = 4096;

class Reextraction {
 public:
  Reextraction(const project::Deployment& deployment, const graph::Backend& backend,
               script::Pool& scripts, std::stop_token stop)
      : deployment_(deployment), backend_(backend), scripts_(scripts), stop_(std::move(stop)) {}

  Task<Result<>> run(const std::string& type) {
    KITH_CO_ASSIGN(const graph::Snapshot start, deployment_.snapshot(backend_.replica));
    KITH_CO_ASSIGN(project::Extraction state, project::extraction_of(start, type));
    graph::NodeScan scan(state.left);
    if (state.total == 0) {
      KITH_CO_ASSIGN(scan, graph::NodeScan::of(start, type));
      state.total = scan.left();
    }
    do {
      std::vector<NodeRef> nodes;
      scan.fill(nodes, noted_nodes);
      KITH_CO_TRY(co_await extract_all(nodes));
      state.left = scan.place();
      KITH_CO_ASSIGN(graph::Transaction transaction, deployment_.begin(backend_.replica));
      KITH_CO_TRY(project::advance_extraction(transaction, type, state));
      KITH_CO_TRY(co_await backend_.commit(transaction));
    } while (!scan.done());
    co_return {};
  }

  Task<Result<>> extract_all(std::span<const NodeRef> rest) {
    while (!rest.empty()) {
      KITH_CO_TRY(still_wanted(stop_));
      const auto part = rest.first(std::min(batch_nodes, rest.size()));
      std::vector<NodeRef> nodes(part.begin(), part.end());
      KITH_CO_TRY(co_await attempt(nodes));
      rest = rest.subspan(part.size() - nodes.size());
    }
    co_return {};
  }

  std::size_t failures = 0;

 private:
  /// Removes from `nodes` those that it has dealt with: none if its write meets another.
  Task<Result<>> attempt(std::vector<NodeRef>& nodes) {
    KITH_CO_ASSIGN(const graph::Snapshot snapshot, deployment_.snapshot(backend_.replica));
    const auto document_queries = graph::ask<graph::DocumentQuery>(nodes);
    const auto name_queries = graph::ask<graph::NameQuery>(nodes);
    KITH_CO_ASSIGN(const auto stored, co_await snapshot.read(document_queries, bytes_in_one_write));
    KITH_CO_ASSIGN(const auto ids, co_await snapshot.read(name_queries));
    std::vector<Event> events;
    for (std::size_t i = 0; i < stored.size(); ++i) {
      const auto name = graph::TypeName::parse(snapshot.symbols().text(type_of(nodes[i])));
      events.push_back(
          {std::string(name.name_space), std::string(name.type), ids[i], stored[i].version});
      if (!stored[i].payload) continue;
      KITH_CO_ASSIGN(events.back().document, parse_msgpack(*stored[i].payload));
    }
    std::vector<Extracted> extracted;
    extracted.reserve(events.size());
    for (const Event& event : events) extracted.push_back({&event});
    KITH_CO_TRY(co_await extract(extracted, deployment_.project(), scripts_, stop_));
    extracted.resize(count_for_one_write(extracted));
    KITH_CO_TRY(co_await intern_names(extracted, backend_, deployment_.store_id(), stop_));

    const auto dealt = nodes.begin() + std::ssize(extracted);
    const std::vector<NodeRef> batch(nodes.begin(), dealt);
    const Result<Revision> written = co_await write(batch, stored, extracted);
    if (written) nodes.erase(nodes.begin(), dealt);
    if (written || written.error().kind == ErrorKind::conflict) co_return {};
    co_return Failure(written.error());
  }

  Task<Result<Revision>> write(const std::vector<NodeRef>& nodes,
                               const std::vector<graph::Document>& stored,
                               const std::vector<Extracted>& extracted) {
    KITH_CO_ASSIGN(graph::Transaction transaction, deployment_.begin(backend_.replica));
    KITH_CO_ASSIGN(const auto latest, co_await transaction.documents(nodes));
    std::vector<Replacement> replacements;
    std::vector<const Extracted*> applied;
    std::vector<ledger::DeadLetter> letters;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      letters.push_back({ledger::Stage::extraction, extracted[i].event->type, nodes[i]});
      if (!latest[i].payload) continue;
      // A change that came meanwhile was extracted by this project already.
      const Provenance provenance = Provenance::of(latest[i]);
      if (provenance.applied != Provenance::of(stored[i]).applied ||
          latest[i].payload != stored[i].payload) {
        continue;
      }
      if (extracted[i].edges) {
        applied.push_back(&extracted[i]);
        replacements.push_back(
            {nodes[i], &latest[i], &extracted[i], latest[i].version, provenance, true});
      } else {
        letters.back().cause = extracted[i].edges.error().message;
      }
    }
    KITH_CO_TRY(co_await replace_documents(transaction, replacements));
    KITH_CO_TRY(co_await feed_series(transaction, applied));
    KITH_CO_TRY(co_await ledger::put(transaction, letters));
    KITH_CO_ASSIGN(const Revision revision, co_await backend_.commit(transaction));
    report(letters, extracted);
    co_return revision;
  }

  void report(const std::vector<ledger::DeadLetter>& letters,
              const std::vector<Extracted>& extracted) {
    for (std::size_t i = 0; i < letters.size(); ++i) {
      if (letters[i].cause.empty() || failures++ > 0) continue;
      const Event& event = *extracted[i].event;
      log::warning(
          "store {}: the document {} keeps its former edges: {}; `kith ingest dead-letters` has "
          "any others",
          quote(deployment_.store_name()), quote(type_text(event) + ":" + event.id),
          letters[i].cause);
    }
  }

  const project::Deployment& deployment_;
  const graph::Backend& backend_;
  script::Pool& scripts_;
  std::stop_token stop_;
};

}  // namespace

Task<Result<>> reextract(const project::Deployment& deployment, const graph::Backend& backend,
                         script::Pool& scripts, const std::stop_token& stop) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, deployment.snapshot(backend.replica));
  KITH_CO_ASSIGN(const auto types, project::types_to_extract(snapshot));
  Reextraction reextraction(deployment, backend, scripts, stop);
  for (const std::string& type : types) KITH_CO_TRY(co_await reextraction.run(type));
  co_return co_await build_indexes(deployment, backend, stop);
}

Task<Result<std::size_t>> reextract(std::vector<NodeRef> nodes,
                                    const project::Deployment& deployment,
                                    const graph::Backend& backend, script::Pool& scripts,
                                    const std::stop_token& stop) {
  Reextraction reextraction(deployment, backend, scripts, stop);
  KITH_CO_TRY(co_await reextraction.extract_all(nodes));
  co_return reextraction.failures;
}

}  // namespace kith::ingest
