#include <algorithm>

#include "base/json.hpp"
#include "base/msgpack.hpp"
#include "base/names.hpp"
#include "base/text.hpp"
#include "project/alias_view.hpp"
#include "project/deployment.hpp"
#include "server/lines.hpp"
#include "server/routes.hpp"
#include "views/progress.hpp"

namespace kith::server::routes {
namespace {

/// Gives the lines of a body with their numbers, a batch at a time.
class Batches {
 public:
  explicit Batches(std::string_view text) : lines_(text) {}

  /// Drops the first `done`, and reads on. False at the end.
  bool advance(std::size_t done) {
    messages.erase(messages.begin(), messages.begin() + static_cast<std::ptrdiff_t>(done));
    for (const Lines::Line& line : std::span(lines).first(done)) bytes_ -= line.text.size();
    lines.erase(lines.begin(), lines.begin() + static_cast<std::ptrdiff_t>(done));
    while (messages.size() < ingest::Ingester::batch_events &&
           bytes_ < ingest::Ingester::batch_bytes) {
      const std::optional<Lines::Line> line = lines_.next();
      if (!line) break;
      messages.push_back({ingest::parse_event(line->text, "")});
      lines.push_back(*line);
      bytes_ += line->text.size();
    }
    return !messages.empty();
  }

  std::vector<ingest::Message> messages;
  std::vector<Lines::Line> lines;

 private:
  Lines lines_;
  std::size_t bytes_ = 0;
};

/// What to add to the rejection of a line that seems to be of another format. `line` is not blank.
std::string_view format_hint(std::string_view line) {
  line.remove_prefix(line.find_first_not_of(" \t"));
  if (line.starts_with('[')) return "; send one event to a line, not a JSON array";
  if (line == "{") return "; send one event to a line, not indented JSON";
  const bool fields = line.find_first_of(",;\t") != std::string_view::npos;
  const bool json = line.starts_with('{') || line.starts_with('}') || line.ends_with(',');
  return fields && !json ? "; events are JSON objects, and CSV is not supported" : "";
}

struct Tally {
  void add(const Result<ingest::Accepted>& outcome, std::size_t line, std::string_view text) {
    if (outcome) {
      ++(*outcome == ingest::Accepted::applied ? applied : skipped);
    } else {
      const std::string message = outcome.error().message + std::string(format_hint(text));
      rejected.push_back(rejection(line, message));
    }
  }

  [[nodiscard]] Response response() const {
    return json_response(
        Value::Object{{"applied", applied}, {"skipped", skipped}, {"rejected", rejected}});
  }

  std::size_t applied = 0;
  std::size_t skipped = 0;
  Value::Array rejected;
};

Reply apply_lines(Call& call) {
  KITH_CO_ASSIGN(const std::string text, normalise_text(call.request.body));
  const ingest::Companion nothing_else;
  Batches batch(text);
  Tally tally;
  for (std::size_t done = 0; batch.advance(done);) {
    Result<ingest::Ingested> ingested = invalid(
        "more than {} lines were rejected; is the body JSON Lines?", limits::rejected_lines);
    if (tally.rejected.size() <= limits::rejected_lines) {
      // Each batch has the whole time, so that slow lines cannot keep out the good ones after them.
      const Deadlines::Watch watch(call.deadlines, call.request.stop);
      const std::stop_token stop = watch.token();
      ingested =
          co_await call.node.ingester.apply(call.store_id(), batch.messages, nothing_else, stop);
    }
    if (!ingested) {
      co_return at(fmt::format("stopped before line {}, with {} events applied",
                               batch.lines[0].number, tally.applied),
                   ingested.error());
    }
    for (done = 0; done < ingested->outcomes.size(); ++done) {
      tally.add(ingested->outcomes[done].result, batch.lines[done].number, batch.lines[done].text);
    }
    call.revision = ingested->revision;
  }
  co_return tally.response();
}

/// With the id in the path's last segment, and the `namespace` parameter.
graph::RefQuery address_of(const Call& call, const graph::Snapshot& snapshot,
                           const std::string& type_name) {
  std::string name_space = call.parameter("namespace");
  if (name_space == default_namespace) name_space.clear();
  const std::string type = graph::TypeName{name_space, type_name}.text();
  return {{snapshot.symbols().find(type), call.request.path[4]}};
}

/// An alias's roots can have several types, which the `type` parameter chooses from.
std::vector<graph::RefQuery> roots_named(const Call& call, const graph::Snapshot& snapshot,
                                         const project::View& view) {
  if (view.alias == nullptr) return {address_of(call, snapshot, view.type())};
  const std::string chosen = call.parameter("type");
  std::vector<graph::RefQuery> addresses;
  for (const std::string& type : view.alias->types) {
    if (chosen.empty() || chosen == type)
      addresses.push_back({{snapshot.symbols().find(type), call.request.path[4]}});
  }
  return addresses;
}

Task<Result<NodeRef>> node_of(const Call& call, const graph::Snapshot& snapshot,
                              const std::string& type) {
  const std::vector address(1, address_of(call, snapshot, type));
  KITH_CO_ASSIGN(const auto refs, co_await snapshot.read(address));
  co_return refs[0];
}

}  // namespace

Reply publish_events(Call& call) {
  KITH_CO_TRY(call.snapshot());
  co_return co_await run_apart(call.node.spawner, apply_lines(call));
}

Reply get_document(Call& call) {
  KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
  KITH_CO_ASSIGN(const NodeRef node, co_await node_of(call, snapshot, call.request.path[3]));
  const std::vector query(1, graph::DocumentQuery{node});
  KITH_CO_ASSIGN(const auto stored, co_await snapshot.read(query));
  if (!stored[0].payload) {
    co_return not_found("document_not_found", "there is no document {} of the type {}",
                        quote(call.request.path[4]), quote(call.request.path[3]));
  }
  KITH_CO_ASSIGN(const Value document, parse_msgpack(*stored[0].payload));
  co_return json_response(document);
}

Reply get_derived(Call& call) {
  const std::string& view = call.request.path[3];
  const std::string& id = call.request.path[4];
  KITH_CO_ASSIGN(const views::ViewAt reached,
                 co_await views::reach(call.node.backend.replica, call.store_id(), view,
                                       call.at_least, call.stop));
  call.revision = reached.revision;
  const graph::Snapshot& snapshot = reached.snapshot;
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  const project::View found = deployment.project().find_view(view).value();
  const std::vector<graph::RefQuery> addresses = roots_named(call, snapshot, found);
  KITH_CO_ASSIGN(const auto nodes, co_await snapshot.read(addresses));
  const Symbol symbol = snapshot.symbols().find(found.symbol());
  std::vector<graph::DerivedQuery> queries;
  queries.reserve(nodes.size());
  for (const NodeRef node : nodes) queries.push_back({symbol, node});
  KITH_CO_ASSIGN(auto derived, co_await snapshot.read(queries));
  std::erase_if(derived, [](const auto& each) { return !each.json && each.failure.empty(); });
  if (derived.empty()) {
    co_return not_found("document_not_found", "the view {} has no document {}", quote(view),
                        quote(id));
  }
  if (derived.size() > 1) {
    co_return invalid(
        "the view {} has documents {} of several types; choose one with --type or ?type=",
        quote(view), quote(id));
  }
  if (!derived[0].failure.empty()) {
    co_return refuse("derivation_failed", "the document {} of the view {} cannot be derived: {}",
                     quote(id), quote(view), derived[0].failure);
  }
  co_return Response{200, std::move(derived[0].json).value_or("")};
}

}  // namespace kith::server::routes
