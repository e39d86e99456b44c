#include "views/maintainer.hpp"

#include <algorithm>

#include "base/instant.hpp"
#include "base/limits.hpp"
#include "base/log.hpp"
#include "base/pause.hpp"
#include "base/text.hpp"
#include "graph/node_scan.hpp"
#include "ledger/dead_letters.hpp"
#include "project/extraction_state.hpp"
#include "views/backlog.hpp"
#include "views/derive.hpp"
#include "views/dirty.hpp"
#include "views/patience.hpp"
#include "views/readers.hpp"
#include "views/view_state.hpp"

namespace kith::views {
namespace {

using Clock = std::chrono::steady_clock;

/// Between looks for a change, while all that waits is put off.
constexpr std::chrono::milliseconds look_time{10};
/// A task smaller than this costs more to hand over than it gains.
constexpr std::size_t least_task_roots = 64;
/// A write takes no further document once it is this long.
constexpr std::size_t document_bytes_in_one_write = 8 * limits::mib;

class Maintainer {
 public:
  Maintainer(const project::Deployment& deployment, const project::View& view,
             const Workshop& workshop, std::stop_token stop)
      : deployment_(deployment),
        view_(view),
        workshop_(workshop),
        stop_(std::move(stop)),
        patience_(workshop.patience) {}

  Task<Result<>> run() {
    KITH_CO_ASSIGN(const graph::Snapshot start, co_await load_state());
    marked_ = stored_.through;
    rebuild_ = graph::NodeScan(stored_.left);
    rebuild_total_ = stored_.total;
    if (stored_.rebuilding && stored_.total == 0) {
      marked_ = start.revision();
      KITH_CO_ASSIGN(rebuild_, graph::NodeScan::of(start, view_.types(start.symbols())));
      rebuild_total_ = rebuild_.left();
    }
    activity_ = start.store().activity;
    Watermark& changed = activity_->graph;
    while (true) {
      KITH_CO_TRY(still_wanted(stop_));
      KITH_CO_TRY(co_await round());
      if (late_.size() == 0) patience_.on_done();
      if (!roots_.empty() || waiting() > late_.size() || !rebuild_.done()) continue;
      if (late_.size() == 0) KITH_CO_TRY(co_await changed.reach(next(marked_), stop_));
      while (changed.current() <= marked_ && puts_off() && pause(look_time, stop_)) {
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
      KITH_CO_ASSIGN(stored_, view_state(now, view_.name()));
      KITH_CO_ASSIGN(const auto waiting, project::types_to_extract(now));
      if (!stored_.rebuilding || waiting.empty()) co_return now;
      KITH_CO_TRY(co_await now.store().activity->views.reach(next(now.revision()), stop_));
    }
  }

  /// Derives at the revision that it has marked up to, so that later changes find all it affects.
  Task<Result<>> round() {
    KITH_CO_ASSIGN(const graph::Snapshot now, snapshot());
    if (now.store().activity->graph.current() > marked_) {
      KITH_CO_ASSIGN(Dirty dirty, co_await find_dirty(now, marked_, view_, stop_));
      prompt_.add(marked_, std::move(dirty.prompt));
      bulk_.add(marked_, std::move(dirty.bulk));
      late_.add(marked_, std::move(dirty.late));
      if (dirty.any_late_change) patience_.on_late_change(Clock::now());
    }
    marked_ = now.revision();

    if (roots_.empty()) choose_roots();
    Derivation derived;
    KITH_CO_TRY(co_await derive_roots(now, derived));
    report_failures(derived.changes);
    for (graph::DerivedChange& change : derived.changes) {
      if (!std::ranges::binary_search(prompt_roots_, change.node))
        change.derived.lane = graph::Lane::bulk;
    }
    std::ranges::sort(derived.mended);
    const ViewState state = roots_.empty() ? progress() : stored_;
    KITH_CO_TRY(co_await commit_reads(derived.reads));
    co_return co_await commit_in_parts(derived.changes, derived.mended, state);
  }

  [[nodiscard]] std::size_t waiting() const { return prompt_.size() + bulk_.size() + late_.size(); }

  /// Not while someone waits for a revision that late changes keep the view from.
  [[nodiscard]] bool puts_off() const {
    return patience_.waits(Clock::now()) && activity_->awaited.load() <= stored_.through;
  }

  [[nodiscard]] ViewState progress() const {
    ViewState state{stored_.installed,
                    std::min({prompt_.clean_through().value_or(marked_),
                              bulk_.clean_through().value_or(marked_),
                              late_.clean_through().value_or(marked_)}),
                    !rebuild_.done(),
                    rebuild_.done() ? 0 : rebuild_total_,
                    rebuild_.place(),
                    waiting()};
    if (state.waiting > 0)
      state.behind_since = stored_.waiting > 0 ? stored_.behind_since : kith::now();
    return state;
  }

  /// Each kind of work gets a share of a round, and what the others leave.
  void choose_roots() {
    const std::size_t size = all_tasks() * workshop_.task_roots;
    const bool takes_late = late_.size() > 0 && !puts_off();
    const bool others = bulk_.size() > 0 || takes_late || !rebuild_.done();
    prompt_.fill(roots_, others ? size - size / 4 : size);
    prompt_roots_ = roots_;
    std::ranges::sort(prompt_roots_);
    const auto share = [&](bool last) { return last ? size : (size + roots_.size()) / 2; };
    bulk_.fill(roots_, share(!takes_late && rebuild_.done()));
    if (takes_late) {
      late_.fill(roots_, share(rebuild_.done()));
      patience_.on_round(Clock::now());
    }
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
      Result<Derivation> helped = co_await workshop_.helpers[node - 1](now, view_.name(), roots);
      if (helped) co_return helped;
    }
    co_return co_await derive(now, view_, roots, workshop_.engines, stop_);
  }

  /// Leaves in `roots_` those that the tasks did not get to.
  Task<Result<>> derive_roots(const graph::Snapshot& now, Derivation& all) {
    const std::vector<NodeRef> roots = std::exchange(roots_, {});
    const std::size_t share = std::max((roots.size() + all_tasks() - 1) / all_tasks(),
                                       std::min(least_task_roots, workshop_.task_roots));
    std::vector<Task<Result<Derivation>>> tasks;
    for (std::size_t done = 0; done < roots.size(); done += share) {
      const auto part = std::span(roots).subspan(done, std::min(share, roots.size() - done));
      tasks.push_back(walk_task(now, part, tasks.size() / workshop_.tasks));
    }
    std::vector<Result<Derivation>> results;
    if (tasks.size() == 1) {
      results.push_back(co_await std::move(tasks[0]));
    } else {
      results = co_await run_side_by_side(workshop_.spawner, tasks);
    }
    for (Result<Derivation>& result : results) {
      if (!result) co_return Failure(result.error());
      std::ranges::move(result->changes, std::back_inserter(all.changes));
      std::ranges::move(result->reads, std::back_inserter(all.reads));
      all.mended.insert(all.mended.end(), result->mended.begin(), result->mended.end());
      roots_.insert(roots_.end(), result->left.begin(), result->left.end());
    }
    co_return {};
  }

  void report_failures(const std::vector<graph::DerivedChange>& changes) const {
    const auto failed = [](const auto& change) { return !change.derived.failure.empty(); };
    const auto first = std::ranges::find_if(changes, failed);
    if (first == changes.end()) return;
    log::warning("store {}: view {}: {} documents could not be derived; the first: {}",
                 quote(deployment_.store_name()), quote(view_.name()),
                 std::ranges::count_if(changes, failed), first->derived.failure);
  }

  /// Nothing bounds what a round's scripts return to the size of one write. The last has `state`.
  Task<Result<>> commit_in_parts(std::span<graph::DerivedChange> changes,
                                 const std::vector<NodeRef>& mended, const ViewState& state) {
    while (true) {
      std::size_t count = 0;
      for (std::size_t bytes = 0; count < changes.size() && bytes < document_bytes_in_one_write;) {
        const graph::Derived& derived = changes[count++].derived;
        bytes += derived.failure.size() + (derived.json ? derived.json->size() : 0);
      }
      if (count == changes.size()) co_return co_await commit(changes, mended, state);
      KITH_CO_TRY(co_await commit(changes.first(count), mended, stored_));
      changes = changes.subspan(count);
    }
  }

  /// The stored state is among what it has read, so only one maintainer of a view can go on.
  [[nodiscard]] Result<graph::Transaction> begin() const {
    KITH_ASSIGN(graph::Transaction transaction, deployment_.begin(workshop_.backend.replica));
    KITH_ASSIGN(const auto stored, transaction.catalog(ViewState::key(view_.name())));
    if (stored != stored_.encode()) return fail(ErrorKind::conflict, "the view has changed");
    return transaction;
  }

  Task<Result<>> commit_reads(std::span<graph::EntryChange> reads) {
    while (!reads.empty()) {
      std::size_t count = 0;
      for (std::size_t bytes = 0; count < reads.size() && bytes < document_bytes_in_one_write;
           ++count) {
        bytes += reads[count].key.size() + (reads[count].value ? reads[count].value->size() : 0);
      }
      KITH_CO_ASSIGN(graph::Transaction transaction, begin());
      const Readers readers(transaction.view(), view_);
      KITH_CO_TRY(co_await readers.store(transaction, reads.first(count)));
      KITH_CO_TRY(co_await workshop_.backend.commit(transaction));
      reads = reads.subspan(count);
    }
    co_return {};
  }

  Task<Result<>> commit(std::span<graph::DerivedChange> changes, const std::vector<NodeRef>& mended,
                        const ViewState& state) {
    KITH_CO_ASSIGN(graph::Transaction transaction, begin());
    const bool was_current =
        transaction.view().store().activity->graph.current() <= stored_.through;
    if (changes.empty() && was_current && !stored_.rebuilding) co_return {};
    std::vector<ledger::DeadLetter> letters;
    for (graph::DerivedChange& change : changes) {
      if (!change.derived.failure.empty() || std::ranges::binary_search(mended, change.node)) {
        letters.push_back(
            {ledger::Stage::view, view_.name(), change.node, {}, change.derived.failure});
      }
      transaction.put(std::move(change));
    }
    KITH_CO_TRY(co_await ledger::put(transaction, letters));
    transaction.put(ViewState::key(view_.name()), state.encode());
    KITH_CO_TRY(co_await workshop_.backend.commit(transaction));
    stored_ = state;
    co_return {};
  }

  const project::Deployment& deployment_;
  project::View view_;
  const Workshop& workshop_;
  std::stop_token stop_;

  ViewState stored_;
  /// The changes up to here are in the view, in a backlog or in `roots_`.
  Revision marked_{};
  Backlog prompt_;
  Backlog bulk_;
  Backlog late_;
  Patience patience_;
  std::shared_ptr<graph::Activity> activity_;
  graph::NodeScan rebuild_;
  std::uint64_t rebuild_total_ = 0;
  /// Taken from the backlogs or the rebuild, and not derived yet. The stored progress waits for
  /// them.
  std::vector<NodeRef> roots_;
  /// Those that came from `prompt_`, in order.
  std::vector<NodeRef> prompt_roots_;
};

}  // namespace

Task<Result<>> maintain(const project::Deployment& deployment, const project::View& view,
                        const Workshop& workshop, const std::stop_token& stop) {
  Maintainer maintainer(deployment, view, workshop, stop);
  co_return co_await maintainer.run();
}

}  // namespace kith::views
