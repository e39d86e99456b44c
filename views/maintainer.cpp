#include "views/maintainer.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "graph/node_scan.hpp"
#include "project/extraction_state.hpp"
#include "views/backlog.hpp"
#include "views/derive.hpp"
#include "views/dirty.hpp"
#include "views/view_state.hpp"

namespace kith::views {
namespace {

/// A task smaller than this costs more to hand over than it gains.
constexpr std::size_t least_task_roots = 64;
/// A write takes no further document once it is this long.
constexpr std::size_t document_bytes_in_one_write = 8 * limits::mib;

class Maintainer {
 public:
  Maintainer(const project::Deployment& deployment, const project::Conf& conf,
             const Workshop& workshop, std::stop_token stop)
      : deployment_(deployment), conf_(conf), workshop_(workshop), stop_(std::move(stop)) {}

  Task<Result<>> run() {
    KITH_CO_ASSIGN(const graph::Snapshot start, co_await load_state());
    marked_ = stored_.rebuilding ? start.revision() : stored_.through;
    if (stored_.rebuilding) {
      KITH_CO_ASSIGN(rebuild_, graph::NodeScan::of(start, conf_.type));
    }
    Watermark& changed = start.store().activity->graph;
    while (true) {
      KITH_CO_TRY(still_wanted(stop_));
      KITH_CO_TRY(co_await round());
      if (roots_.empty() && !backlog_.clean_through() && rebuild_.done()) {
        KITH_CO_TRY(co_await changed.reach(next(marked_), stop_));
      }
    }
  }

 private:
  [[nodiscard]] Result<graph::Snapshot> snapshot() const {
    return deployment_.snapshot(workshop_.backend.replica);
  }

  /// A rebuild waits for the project's edges, or it would send documents that fit neither project.
  Task<Result<graph::Snapshot>> load_state() {
    while (true) {
      KITH_CO_ASSIGN(graph::Snapshot now, snapshot());
      KITH_CO_ASSIGN(stored_, view_state(now, conf_.type));
      KITH_CO_ASSIGN(const auto waiting, project::types_to_extract(now));
      if (!stored_.rebuilding || waiting.empty()) co_return now;
      KITH_CO_TRY(co_await now.store().activity->views.reach(next(now.revision()), stop_));
    }
  }

  /// Derives at the revision that it has marked up to, so that later changes find all it affects.
  Task<Result<>> round() {
    KITH_CO_ASSIGN(const graph::Snapshot now, snapshot());
    if (now.store().activity->graph.current() > marked_) {
      KITH_CO_ASSIGN(auto dirty, co_await find_dirty(now, marked_, conf_, stop_));
      backlog_.add(marked_, std::move(dirty));
    }
    marked_ = now.revision();

    if (roots_.empty()) choose_roots();
    std::vector<graph::DerivedChange> changes;
    KITH_CO_TRY(co_await derive_roots(now, changes));
    report_failures(changes);

    ViewState state = stored_;
    if (roots_.empty()) {
      state.through = backlog_.clean_through().value_or(marked_);
      state.rebuilding = !rebuild_.done();
    }
    co_return co_await commit_in_parts(changes, state);
  }

  void choose_roots() {
    const std::size_t size = all_tasks() * workshop_.task_roots;
    backlog_.fill(roots_, rebuild_.done() ? size : size / 2);
    rebuild_.fill(roots_, size);
    std::ranges::sort(roots_);
    roots_.erase(std::unique(roots_.begin(), roots_.end()), roots_.end());
  }

  [[nodiscard]] std::size_t all_tasks() const {
    return workshop_.tasks * (1 + workshop_.helpers.size());
  }

  /// Node 0 is this one, which also does what a helper could not.
  Task<Result<Derivation>> walk_task(const graph::Snapshot& now, std::span<const NodeRef> roots,
                                     std::size_t node) const {
    if (node > 0) {
      Result<Derivation> helped = co_await workshop_.helpers[node - 1](now, conf_.type, roots);
      if (helped) co_return helped;
    }
    co_return co_await derive(now, conf_, roots, workshop_.scripts, stop_);
  }

  /// Leaves in `roots_` those that the tasks did not get to.
  Task<Result<>> derive_roots(const graph::Snapshot& now,
                              std::vector<graph::DerivedChange>& changes) {
    const std::vector<NodeRef> roots = std::exchange(roots_, {});
    const std::size_t share = std::max((roots.size() + all_tasks() - 1) / all_tasks(),
                                       std::min(least_task_roots, workshop_.task_roots));
    std::vector<Task<Result<Derivation>>> tasks;
    for (std::size_t done = 0; done < roots.size(); done += share) {
      const auto part = std::span(roots).subspan(done, std::min(share, roots.size() - done));
      tasks.push_back(walk_task(now, part, tasks.size() / workshop_.tasks));
    }
    auto results = co_await run_side_by_side(workshop_.spawner, tasks);
    for (Result<Derivation>& result : results) {
      if (!result) co_return Failure(result.error());
      std::ranges::move(result->changes, std::back_inserter(changes));
      roots_.insert(roots_.end(), result->left.begin(), result->left.end());
    }
    co_return {};
  }

  void report_failures(const std::vector<graph::DerivedChange>& changes) const {
    const auto failed = [](const auto& change) { return !change.derived.failure.empty(); };
    const auto first = std::ranges::find_if(changes, failed);
    if (first == changes.end()) return;
    log::warning("store {}: view {}: {} documents could not be derived; the first: {}",
                 quote(deployment_.store_name()), quote(conf_.type),
                 std::ranges::count_if(changes, failed), first->derived.failure);
  }

  /// Nothing bounds what a round's scripts return to the size of one write. The last has `state`.
  Task<Result<>> commit_in_parts(std::span<graph::DerivedChange> changes, ViewState state) {
    while (true) {
      std::size_t count = 0;
      for (std::size_t bytes = 0; count < changes.size() && bytes < document_bytes_in_one_write;) {
        const graph::Derived& derived = changes[count++].derived;
        bytes += derived.failure.size() + (derived.json ? derived.json->size() : 0);
      }
      if (count == changes.size()) co_return co_await commit(changes, state);
      KITH_CO_TRY(co_await commit(changes.first(count), stored_));
      changes = changes.subspan(count);
    }
  }

  /// The stored state is among what the write read, so only one maintainer of a view can go on.
  Task<Result<>> commit(std::span<graph::DerivedChange> changes, ViewState state) {
    KITH_CO_ASSIGN(graph::Transaction transaction, deployment_.begin(workshop_.backend.replica));
    const graph::CatalogKey key = ViewState::key(conf_.type);
    KITH_CO_ASSIGN(const auto stored, transaction.catalog(key));
    if (stored != stored_.encode()) co_return fail(ErrorKind::conflict, "the view has changed");

    const bool was_current =
        transaction.view().store().activity->graph.current() <= stored_.through;
    if (changes.empty() && was_current && !stored_.rebuilding) co_return {};
    for (graph::DerivedChange& change : changes) transaction.put(std::move(change));
    transaction.put(key, state.encode());
    KITH_CO_TRY(co_await workshop_.backend.commit(transaction));
    stored_ = state;
    co_return {};
  }

  const project::Deployment& deployment_;
  const project::Conf& conf_;
  const Workshop& workshop_;
  std::stop_token stop_;

  ViewState stored_;
  /// The changes up to here are in the view, in the backlog or in `roots_`.
  Revision marked_{};
  Backlog backlog_;
  graph::NodeScan rebuild_;
  /// Taken from those two, and not derived yet. The stored progress waits for them.
  std::vector<NodeRef> roots_;
};

}  // namespace

Task<Result<>> maintain(const project::Deployment& deployment, const project::Conf& conf,
                        const Workshop& workshop, const std::stop_token& stop) {
  Maintainer maintainer(deployment, conf, workshop, stop);
  co_return co_await maintainer.run();
}

}  // namespace kith::views
