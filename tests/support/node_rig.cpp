#include "tests/support/node_rig.hpp"

#include "authz/evaluation/check.hpp"
#include "authz/tuples/tuple_writes.hpp"
#include "base/job.hpp"
#include "base/msgpack.hpp"
#include "base/run_loop.hpp"
#include "cluster/deploy.hpp"
#include "views/progress.hpp"
#include "views/view_state.hpp"

namespace kith::test {
namespace {

/// Only tells a hang from slow work.
constexpr std::chrono::seconds patience{90};

struct Parts {
  std::string name_space;
  std::string type;
  std::string id;
};

Parts split(std::string_view address) {
  const std::string kind(address.substr(0, address.find(':')));
  const std::string id(address.substr(kind.size() + 1));
  const std::size_t slash = kind.find('/');
  if (slash == std::string::npos) return {"", kind, id};
  return {kind.substr(0, slash), kind.substr(slash + 1), id};
}

authz::Tuple tuple_of(const std::string& user, const std::string& relation,
                      const std::string& object) {
  return {authz::parse_object(object).value(), relation, authz::parse_user(user).value()};
}

template <class Query>
typename Query::Answer ask(const graph::Snapshot& snapshot, Query query) {
  return must(block_on(snapshot.read(std::vector{std::move(query)}))).at(0);
}

/// Requests a stop once patience has run out.
class Watchdog {
 public:
  [[nodiscard]] std::stop_token token() const { return hung_.get_token(); }

  template <class T>
  void expect(const Result<T>& waited, const std::string& view) const {
    if (hung_.stop_requested()) throw std::runtime_error("the view " + view + " hangs");
    must(waited);
  }

 private:
  std::stop_source hung_;
  std::jthread thread_{[this](const std::stop_token& done) {
    if (pause(patience, done)) hung_.request_stop();
  }};
};

}  // namespace

NodeRig::NodeRig(cluster::NodeSettings settings) : settings_(std::move(settings)) {
  settings_.data = folder_.path() / "data";
  settings_.scripts.host_program = KITH_SCRIPT_HOST;
  restart();
  use_store("first");
}

void NodeRig::restart(const std::function<void(const std::filesystem::path&)>& meanwhile) {
  node_.reset();
  if (meanwhile) meanwhile(settings_.data);
  node_ = must(cluster::Node::open(settings_));
}

void NodeRig::use_store(const std::string& name) {
  const auto [entry, added] =
      store_ids_.try_emplace(name, fmt::format("{:026}", store_ids_.size() + 1));
  store_id_ = entry->second;
  if (added) must(block_on(services().backend.create_store({store_id_, name}, {})));
}

graph::Snapshot NodeRig::snapshot() const {
  return must(services().backend.replica.snapshot(store_id_));
}

void NodeRig::deploy(const project::Files& files) const {
  const project::Compiled compiled = must(block_on(project::compile(files, services().scripts)));
  must(block_on(cluster::deploy(services().backend, store_id_, compiled, {})));
}

Texts NodeRig::publish_some(const Texts& events) const {
  std::vector<ingest::Message> messages;
  messages.reserve(events.size());
  for (const std::string& text : events)
    messages.push_back(
        {text.empty() ? ingest::Change() : Result<ingest::Change>(ingest::parse_event(text, ""))});
  const auto ingested = must(block_on(services().ingester.apply(store_id_, messages, {}, {})));
  Texts outcomes;
  for (const auto& [outcome, stamp, needs] : ingested.outcomes) {
    if (outcome) {
      outcomes.emplace_back(*outcome == ingest::Accepted::applied ? "applied" : "skipped");
    } else {
      outcomes.push_back(outcome.error().message);
    }
  }
  return outcomes;
}

Texts NodeRig::publish(Texts events) const {
  Texts outcomes;
  while (!events.empty()) {
    const Texts some = publish_some(events);
    if (some.empty()) throw std::runtime_error("a write took no event");
    outcomes.insert(outcomes.end(), some.begin(), some.end());
    events.erase(events.begin(), events.begin() + std::ssize(some));
  }
  return outcomes;
}

void NodeRig::write_tuple(const std::string& user, const std::string& relation,
                          const std::string& object, bool present) const {
  authz::WriteRequest request{.ignore_duplicates = true, .ignore_missing = true};
  (present ? request.writes : request.deletes).push_back(tuple_of(user, relation, object));
  must(block_on(authz::write_tuples(services().backend, store_id_, request, {})));
}

bool NodeRig::check(const std::string& user, const std::string& relation, const std::string& object,
                    const Value& context) const {
  const graph::Snapshot now = snapshot();
  const auto model = must(services().models.find(now, ""));
  authz::CheckRequest request{tuple_of(user, relation, object)};
  request.given.context = context;
  const authz::Question question = must(block_on(authz::resolve(now, model, request)));
  return !must(block_on(authz::check(question, std::span(&question.object, 1), {}))).empty();
}

NodeRef NodeRig::ref(std::string_view address) const {
  const Parts parts = split(address);
  const graph::Snapshot now = snapshot();
  const Symbol type = now.symbols().find(graph::TypeName{parts.name_space, parts.type}.text());
  return ask(now, graph::RefQuery{{type, parts.id}});
}

std::string NodeRig::address(NodeRef node) const {
  const graph::Snapshot now = snapshot();
  const auto name = graph::TypeName::parse(now.symbols().text(type_of(node)));
  return fmt::format("{}{}{}:{}", name.name_space, name.name_space.empty() ? "" : "/", name.type,
                     ask(now, graph::NameQuery{node}));
}

Value NodeRig::document(std::string_view address) const {
  const graph::Document stored = ask(snapshot(), graph::DocumentQuery{ref(address)});
  return stored.payload ? must(parse_msgpack(*stored.payload)) : Value();
}

std::map<std::string, std::string> NodeRig::failures(ledger::Stage stage) const {
  std::map<std::string, std::string> causes;
  ledger::LetterScan scan(snapshot(), stage);
  while (true) {
    const auto page = must(block_on(scan.next()));
    if (page.empty()) return causes;
    for (const auto& [own, letter] : page) causes[address(letter.node)] = letter.cause;
  }
}

void NodeRig::settle(const std::string& view) const {
  const Watchdog watchdog;
  watchdog.expect(block_on(views::reach(services().backend.replica, store_id_, view,
                                        snapshot().revision(), watchdog.token())),
                  view);
}

void NodeRig::await_rebuild(const std::string& view) const {
  const Watchdog watchdog;
  while (true) {
    const graph::Snapshot now = snapshot();
    const views::ViewState state = must(views::view_state(now, view));
    if (!state.rebuilding || state.total > 0) return;
    Watermark& progress = now.store().activity->views;
    watchdog.expect(block_on(progress.reach(next(now.revision()), watchdog.token())), view);
  }
}

graph::Derived NodeRig::derived(std::string_view address, const std::string& name) const {
  const std::string type = split(address).type;
  const bool own = name.empty() || name == type;
  settle(own ? type : name);
  const graph::Snapshot now = snapshot();
  return ask(now,
             graph::DerivedQuery{now.symbols().find(own ? type : name + '#' + type), ref(address)});
}

Value NodeRig::view(std::string_view address, const std::string& name) const {
  const graph::Derived stored = derived(address, name);
  if (!stored.failure.empty()) throw std::runtime_error(stored.failure);
  return json(stored.json.value_or("null"));
}

std::string event(std::string_view address, std::string_view document,
                  std::optional<std::uint64_t> version) {
  const Parts parts = split(address);
  return fmt::format(R"({{"namespace":"{}","type":"{}","id":"{}","version":{},{}{}}})",
                     parts.name_space, parts.type, parts.id,
                     version ? std::to_string(*version) : "null",
                     document == "null" ? R"("deleted":true,"doc":)" : R"("doc":)", document);
}

}  // namespace kith::test
