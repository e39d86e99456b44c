#include "ingest/reextraction.hpp"

#include "base/log.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "graph/node_scan.hpp"
#include "ingest/documents.hpp"
#include "project/extraction_state.hpp"

namespace kith::ingest {
namespace {

constexpr std::size_t batch_nodes = 256;

class Reextraction {
 public:
  Reextraction(const project::Deployment& deployment, const graph::Backend& backend,
               script::Pool& scripts, std::stop_token stop)
      : deployment_(deployment), backend_(backend), scripts_(scripts), stop_(std::move(stop)) {}

  Task<Result<>> run(const std::string& type) {
    KITH_CO_ASSIGN(const graph::Snapshot start, deployment_.snapshot(backend_.replica));
    KITH_CO_ASSIGN(graph::NodeScan scan, graph::NodeScan::of(start, type));
    std::vector<NodeRef> nodes;
    for (scan.fill(nodes, batch_nodes); !nodes.empty(); scan.fill(nodes, batch_nodes)) {
      KITH_CO_TRY(still_wanted(stop_));
      KITH_CO_TRY(co_await attempt(nodes));
    }
    KITH_CO_ASSIGN(graph::Transaction transaction, deployment_.begin(backend_.replica));
    KITH_CO_TRY(project::finish_extraction(transaction, type, start));
    KITH_CO_TRY(co_await backend_.commit(transaction));
    co_return {};
  }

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
    KITH_CO_ASSIGN(auto extracted,
                   co_await extract(events, deployment_.project(), scripts_, stop_));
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
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      // An event that came meanwhile was extracted by this project already.
      if (latest[i] != stored[i]) continue;
      if (extracted[i].edges) {
        replacements.push_back({nodes[i], &latest[i], &extracted[i], latest[i].version});
      } else {
        const Event& event = *extracted[i].event;
        log::warning("store {}: the document {} keeps its former edges: {}",
                     quote(deployment_.store_name()), quote(type_text(event) + ":" + event.id),
                     extracted[i].edges.error().message);
      }
    }
    KITH_CO_TRY(co_await replace_documents(transaction, replacements));
    co_return co_await backend_.commit(transaction);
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
  co_return {};
}

}  // namespace kith::ingest
