#include "views/derive.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "graph/ref_set.hpp"
#include "views/alias_documents.hpp"
#include "views/field_path.hpp"
#include "views/readers.hpp"
#include "views/walk.hpp"
#include "workspace/questions.hpp"

namespace kith::views {
namespace {

/// What several roots may use together. One alone may use a walk's limits.
constexpr std::size_t shared_nodes = 20'000;
constexpr std::size_t shared_bytes = 4 * limits::mib;
constexpr std::size_t documents_per_read = 256;

bool same_document(const std::optional<std::string>& a, const std::optional<std::string>& b) {
  if (a == b) return true;
  if (!a || !b || a->size() != b->size()) return false;
  const Result<Value> left = parse_json(*a);
  const Result<Value> right = parse_json(*b);
  return left && right && *left == *right;
}

Result<std::string> with_properties(Value document, const Result<std::string>& reduced) {
  if (!reduced) return Failure(reduced.error());
  KITH_ASSIGN(Value properties, parse_json(*reduced));
  for (const auto& member : *properties.object()) {
    document.set(member.first, properties.take(member.first));
  }
  return to_json(document);
}

/// For each of some roots: its document, and the ids of the collections that it was derived from.
struct Results {
  explicit Results(std::size_t roots = 0) : derived(roots), read(roots) {}

  std::vector<graph::Derived> derived;
  std::vector<std::set<std::string>> read;
};

/// Derives some roots together.
class Group {
 public:
  Group(const graph::Snapshot& snapshot, const project::View& view, std::span<const NodeRef> roots,
        const std::stop_token& stop)
      : snapshot_(snapshot), view_(view), roots_(roots), walker_(snapshot, stop) {}

  /// Reads all that the scripts need. An `invalid` failure means that it is too much.
  Task<Result<>> gather() {
    const auto queries = graph::ask<graph::DocumentQuery>(roots_);
    KITH_CO_ASSIGN(const auto stored, co_await snapshot_.read(queries, shared_bytes));
    if (stored.size() < roots_.size()) co_return invalid("the documents are too large together");
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      if (!stored[i].payload) continue;
      if (roots_.size() > 1) KITH_CO_TRY(spend(stored[i].payload->size()));
      live_.push_back(roots_[i]);
      KITH_CO_ASSIGN(documents_.emplace_back(), parse_msgpack(*stored[i].payload));
    }
    if (live_.empty() || view_.shape().walks.empty()) co_return {};

    KITH_CO_TRY(co_await walker_.learn_ids(live_));
    for (std::size_t i = 0; i < live_.size(); ++i) {
      inputs_.push_back({describe({{live_[i]}}, to_json(documents_[i])), {}, view_.index});
    }
    for (const script::Walk& walk : view_.shape().walks) KITH_CO_TRY(co_await add_trees(walk));
    co_return {};
  }

  /// A root that has no document gets none.
  Task<Result<Results>> reduce(script::Pool& scripts, const std::stop_token& stop) {
    using workspace::Questions;
    workspace::Workspace state{graph::Transaction(snapshot_)};
    state.transaction().stop_noting();
    std::map<std::size_t, Questions> asked;
    const script::Answerer answer = [&](std::size_t input, std::string_view message,
                                        const script::InTime& in_time) {
      return asked.try_emplace(input, state, Questions::Asker::reduce)
          .first->second.answer(message, in_time);
    };
    std::vector<Result<std::string>> reduced(live_.size(), "{}");
    if (!inputs_.empty()) {
      KITH_CO_ASSIGN(reduced, co_await scripts.reduce(view_.conf->script, inputs_, stop, answer));
    }
    Results results(roots_.size());
    std::vector<graph::Derived>& derived = results.derived;
    for (std::size_t root = 0, live = 0; live < live_.size(); ++root) {
      if (roots_[root] != live_[live]) continue;
      if (asked.contains(live)) results.read[root] = asked.at(live).collections_read();
      Result<std::string> json =
          with_properties(own_fields(std::move(documents_[live])), reduced[live]);
      if (json) {
        derived[root].json = *std::move(json);
      } else {
        derived[root].failure = std::move(json.error().message);
      }
      ++live;
    }
    co_return results;
  }

 private:
  [[nodiscard]] Value own_fields(Value document) const {
    const auto& fields = view_.shape().fields;
    if (!fields) return document;
    Value kept = Value::Object();
    for (const std::string& name : *fields) {
      if (std::optional<Value> value = field_at(document, name)) kept.set(name, *std::move(value));
    }
    return kept;
  }

  Result<> spend(std::size_t bytes) {
    bytes_ += bytes;
    if (bytes_ <= (roots_.size() > 1 ? shared_bytes : limits::walk_bytes)) return {};
    return invalid(
        "{}: the walks reach more than {} bytes of documents; give them labels or a "
        "max_depth",
        view_.conf->script.path, limits::walk_bytes);
  }

  [[nodiscard]] script::TreeNode describe(const Reached& reached, std::string json) const {
    const graph::TypeName name = walker_.type_name_of(reached.hop.node);
    return {reached.parent,
            std::string(snapshot_.symbols().text(reached.hop.label)),
            std::string(name.name_space),
            std::string(name.type),
            walker_.id_of(reached.hop.node),
            std::move(json),
            reached.step,
            reached.hop.edges};
  }

  Task<Result<>> add_trees(const script::Walk& walk) {
    const std::size_t most_nodes = roots_.size() > 1 ? shared_nodes : limits::walk_nodes;
    const auto walked = co_await walker_.walk(walk, live_, most_nodes);
    if (!walked) co_return at(view_.conf->script.path, walked.error());
    const std::vector<Tree>& trees = *walked;
    absl::flat_hash_map<NodeRef, Shared> reached;
    for (const Tree& tree : trees) {
      for (const Reached& each : tree) ++reached[each.hop.node].uses;
    }
    KITH_CO_TRY(co_await read_documents(reached));
    for (std::size_t i = 0; i < trees.size(); ++i) {
      auto& nodes = inputs_[i].trees.emplace_back();
      nodes.reserve(trees[i].size());
      for (const Reached& each : trees[i]) {
        nodes.push_back(describe(each, reached[each.hop.node].json));
      }
    }
    co_return {};
  }

  /// A document that is read once, however many trees hold it.
  struct Shared {
    std::size_t uses = 0;
    std::string json;
  };

  Task<Result<>> read_documents(absl::flat_hash_map<NodeRef, Shared>& reached) {
    std::vector<graph::DocumentQuery> queries;
    for (auto next = reached.begin(); next != reached.end() || !queries.empty();) {
      for (; next != reached.end() && queries.size() < documents_per_read; ++next) {
        queries.push_back({next->first});
      }
      KITH_CO_ASSIGN(const auto stored, co_await snapshot_.read(queries, shared_bytes));
      for (std::size_t i = 0; i < stored.size(); ++i) {
        if (!stored[i].payload) continue;
        KITH_CO_ASSIGN(const Value document, parse_msgpack(*stored[i].payload));
        Shared& shared = reached.at(queries[i].node);
        shared.json = to_json(document);
        KITH_CO_TRY(spend(shared.uses * shared.json.size()));
      }
      queries.erase(queries.begin(), queries.begin() + std::ssize(stored));
    }
    co_return {};
  }

  const graph::Snapshot& snapshot_;
  project::View view_;
  std::span<const NodeRef> roots_;
  Walker walker_;
  std::size_t bytes_ = 0;
  /// The roots that have a document, in order, and for each of them the rest.
  std::vector<NodeRef> live_;
  std::vector<Value> documents_;
  std::vector<script::ReduceInput> inputs_;
};

/// What is `invalid` is the failure of a lone root. Several are to be tried again in parts.
Result<Results> after_failure(const Error& error, std::size_t roots) {
  if (error.kind != ErrorKind::invalid) return Failure(error);
  if (roots > 1) return Results();
  Results failed(1);
  failed.derived[0].failure = error.message;
  return failed;
}

/// Empty if the roots are too much together.
Task<Result<Results>> derive_together(const graph::Snapshot& snapshot, const project::View& view,
                                      std::span<const NodeRef> roots, Engines engines,
                                      const std::stop_token& stop) {
  if (view.alias != nullptr) {
    auto derived = co_await alias_documents(snapshot, *view.alias, roots, engines.queries, stop);
    if (!derived) co_return after_failure(derived.error(), roots.size());
    Results results(roots.size());
    results.derived = *std::move(derived);
    co_return results;
  }
  Group group(snapshot, view, roots, stop);
  const Result<> gathered = co_await group.gather();
  if (!gathered) co_return after_failure(gathered.error(), roots.size());
  co_return co_await group.reduce(engines.scripts, stop);
}

/// Adds to `derivation` what differs from the stored results. Returns for how many of the first
/// roots.
Task<Result<std::size_t>> keep_changed(const graph::Snapshot& snapshot, Symbol view,
                                       std::span<const NodeRef> roots,
                                       std::vector<graph::Derived>& derived,
                                       Derivation& derivation) {
  std::vector<graph::DerivedQuery> queries;
  queries.reserve(roots.size());
  for (const NodeRef root : roots) queries.push_back({view, root});
  KITH_CO_ASSIGN(auto stored, co_await snapshot.read(queries, limits::walk_bytes));
  for (std::size_t i = 0; i < stored.size(); ++i) {
    if (!derived[i].failure.empty() || same_document(derived[i].json, stored[i].json)) {
      if (derived[i].failure == stored[i].failure) continue;
      derived[i].json = std::move(stored[i].json);
    }
    if (derived[i].failure.empty() && !stored[i].failure.empty())
      derivation.mended.push_back(roots[i]);
    derivation.changes.push_back({view, roots[i], std::move(derived[i])});
  }
  co_return stored.size();
}

}  // namespace

Task<Result<Derivation>> derive(const graph::Snapshot& snapshot, const project::View& view,
                                std::span<const NodeRef> roots, Engines engines,
                                const std::stop_token& stop) {
  const Symbol symbol = snapshot.symbols().find(view.symbol());
  const Readers readers(snapshot, view);
  Derivation derivation;
  std::size_t together = roots.size();
  for (std::size_t bytes = 0;
       !roots.empty() && bytes < shared_bytes && derivation.reads.size() < shared_nodes;) {
    const auto part = roots.first(std::min(together, roots.size()));
    KITH_CO_ASSIGN(Results results, co_await derive_together(snapshot, view, part, engines, stop));
    if (results.derived.empty()) {
      together = std::max<std::size_t>(part.size() / 4, 1);
      continue;
    }
    const std::size_t known = derivation.changes.size();
    KITH_CO_ASSIGN(together,
                   co_await keep_changed(snapshot, symbol, part, results.derived, derivation));
    KITH_CO_TRY(co_await readers.compare(part.first(together), results.read, derivation.reads));
    for (const graph::DerivedChange& change : std::span(derivation.changes).subspan(known)) {
      bytes += change.derived.json ? change.derived.json->size() : 0;
    }
    roots = roots.subspan(together);
  }
  derivation.left.assign(roots.begin(), roots.end());
  co_return derivation;
}

}  // namespace kith::views
