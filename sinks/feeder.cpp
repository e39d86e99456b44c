#include "sinks/feeder.hpp"

#include <absl/container/flat_hash_set.h>

#include "base/log.hpp"
#include "base/pause.hpp"
#include "base/run_loop.hpp"
#include "base/text.hpp"
#include "sinks/agenda.hpp"
#include "sinks/backoff.hpp"
#include "sinks/kafka_sink.hpp"
#include "sinks/keeper.hpp"
#include "sinks/letters.hpp"
#include "sinks/search_sink.hpp"
#include "sinks/webhook_sink.hpp"
#include "views/progress.hpp"

namespace kith::sinks {
namespace {

using Clock = std::chrono::steady_clock;
using Kind = Verdict::Kind;

/// A busy destination is a trouble once it has taken nothing this many times in a row.
constexpr unsigned patient_tries = 3;
/// A document that it stumbles on after so many pauses is at fault, and may not hold up the rest.
constexpr unsigned stumbling_tries = 6;

/// What stays the same while a sink is fed.
struct Job {
  const project::Deployment& deployment;
  const project::Sink& sink;
  const Outlets& outlets;
  ledger::Health& health;
  std::stop_token stop;

  [[nodiscard]] Result<graph::Snapshot> snapshot() const {
    return deployment.snapshot(outlets.backend.replica);
  }

  [[nodiscard]] Result<> catch_up() const {
    return outlets.catch_up ? outlets.catch_up(stop) : Result<>();
  }

  [[nodiscard]] std::string label() const {
    return fmt::format("store {}: {}", quote(deployment.store_name()), job_name(sink));
  }

  [[nodiscard]] Result<std::unique_ptr<Destination>> open() const {
    if (sink.kind == project::Sink::Kind::kafka) {
      if (!outlets.kafka) return invalid("the server was started without --kafka");
      const std::string fence = fmt::format("kith {} {}", deployment.store_id(), sink.name());
      return open_topic(*outlets.kafka, sink.target, outlets.catch_up ? fence : "");
    }
    KITH_ASSIGN(const Credentials credentials, outlets.keyring.read(sink.credentials));
    if (sink.kind == project::Sink::Kind::search) return open_index(sink, credentials);
    return open_webhook(deployment.store_id(), sink, credentials);
  }
};

class Feeder {
 public:
  Feeder(const Job& job, Keeper& keeper, Progress progress)
      : job_(job),
        keeper_(keeper),
        settled_(progress.encode()),
        agenda_(job.deployment.project(), job.sink, std::move(progress)) {}

  Result<> run() {
    KITH_ASSIGN(const graph::Snapshot start, job_.snapshot());
    KITH_ASSIGN(const auto nodes, block_on(lettered_nodes(start, job_.sink)));
    lettered_.insert(nodes.begin(), nodes.end());
    if (agenda_.progress().phase == Progress::Phase::waiting) {
      // A new sink must not start on what an earlier configuration left of its view.
      KITH_TRY(block_on(views::reach(job_.outlets.backend.replica, job_.deployment.store_id(),
                                     job_.sink.view, start.revision(), job_.stop)));
      agenda_.progress().phase = Progress::Phase::following;
      settle({});
    }
    while (!job_.stop.stop_requested()) KITH_TRY(destination_ ? step() : open());
    return {};
  }

 private:
  Result<> open() {
    auto opened = job_.open();
    if (!opened) {
      report(opened.error().message);
      pause(backoff_.next(), job_.stop);
      return {};
    }
    destination_ = *std::move(opened);
    // A former owner is fenced by now, and nothing older than what it sent may be read.
    KITH_TRY(job_.catch_up());
    return keeper_.still_owns();
  }

  Result<> step() {
    KITH_ASSIGN(const graph::Snapshot snapshot, job_.snapshot());
    if (!owed_.empty()) {
      KITH_ASSIGN(Batch batch, agenda_.again(snapshot, owed_));
      return send(batch, snapshot.revision());
    }
    KITH_ASSIGN(const bool resending, agenda_.take_orders(snapshot));
    if (resending) {
      destination_->rewind();
      listing_trouble_.clear();
    }
    KITH_ASSIGN(std::optional<Batch> batch, agenda_.next(snapshot, [this] { return list(); }));
    if (batch) return send(*batch, snapshot.revision());
    report(listing_trouble_);
    return await_news(snapshot);
  }

  Result<> send(Batch& batch, Revision revision) {
    Keeper::Letters letters;
    for (const NodeRef node : batch.unknown) mend(node, letters);
    Report outcome;
    if (!batch.items.empty()) {
      const Clock::time_point began = Clock::now();
      outcome = destination_->send(batch.items, revision, job_.stop);
      agenda_.note_time(batch, Clock::now() - began);
    }
    KITH_TRY(judge_versions(outcome.verdicts));
    const std::size_t most_owed = owed_.size() + batch.items.size();
    const Verdict* obstacle = file(batch.items, outcome.verdicts, letters);
    stumbles_ = obstacle != nullptr && obstacle->kind == Kind::stumbled ? stumbles_ + 1 : 0;
    settle(letters);
    if (owed_.size() < most_owed) backoff_.reset();
    if (job_.stop.stop_requested()) return {};
    if (obstacle == nullptr) {
      if (!batch.items.empty()) report(listing_trouble_);
      return {};
    }
    if (obstacle->kind == Kind::held || backoff_.count() + 1 >= patient_tries) {
      report(obstacle->cause);
    }
    if (obstacle->kind == Kind::held) destination_.reset();
    pause(std::max(backoff_.next(), outcome.wait), job_.stop);
    if (!destination_) return {};
    KITH_TRY(job_.catch_up());
    return keeper_.still_owns();
  }

  /// A version that a former owner can have written yields to a later revision; no other will.
  Result<> judge_versions(std::vector<Verdict>& verdicts) const {
    if (std::ranges::count(verdicts, Kind::superseded, &Verdict::kind) == 0) return {};
    KITH_TRY(job_.catch_up());
    const Revision latest = job_.outlets.backend.replica.head().revision;
    for (Verdict& verdict : verdicts) {
      if (verdict.kind != Kind::superseded) continue;
      verdict.kind = verdict.version > latest ? Kind::refused : Kind::busy;
      if (verdict.kind == Kind::busy) continue;
      verdict.cause = fmt::format(
          "the index has version {} of it, which is above Kith's revision: another program or an "
          "earlier data folder wrote that. Make the index again and rebuild the view",
          raw(verdict.version));
    }
    return {};
  }

  /// Makes each item sent, a letter, or owed. Gives the gravest verdict on one that is owed.
  const Verdict* file(std::vector<Item>& items, const std::vector<Verdict>& verdicts,
                      Keeper::Letters& letters) {
    const Verdict* obstacle = nullptr;
    std::size_t refusals = 0;
    for (std::size_t i = 0; i < items.size(); ++i) {
      const Verdict& verdict = verdicts[i];
      if (verdict.kind == Kind::done) {
        ++agenda_.progress().sent;
        mend(items[i].node, letters);
      } else if (verdict.kind == Kind::refused ||
                 (verdict.kind == Kind::stumbled && stumbles_ >= stumbling_tries)) {
        if (refusals++ == 0) {
          log::error("{} refuses the document {}: {}", job_.label(), quote(items[i].key),
                     verdict.cause);
        }
        if (items[i].node == NodeRef::none) continue;
        lettered_.insert(items[i].node);
        letters[items[i].node] = verdict.cause;
      } else {
        if (obstacle == nullptr || obstacle->kind != Kind::held) obstacle = &verdict;
        items[i].json.reset();
        owed_.push_back(std::move(items[i]));
      }
    }
    if (refusals > 1) log::error("{} refuses {} more documents", job_.label(), refusals - 1);
    return obstacle;
  }

  void mend(NodeRef node, Keeper::Letters& letters) {
    if (lettered_.erase(node) > 0) letters[node] = "";
  }

  void settle(const Keeper::Letters& letters) {
    if (owed_.empty()) settled_ = agenda_.progress().encode();
    keeper_.offer(settled_, letters);
  }

  /// An index that takes writes but cannot be listed holds up only the pruning.
  Result<std::optional<std::vector<Held>>> list() {
    if (!listing_trouble_.empty()) {
      if (Clock::now() < list_at_) return std::nullopt;
      // For the credentials, which may have been changed.
      if (auto opened = job_.open()) destination_ = *std::move(opened);
    }
    auto page = destination_->list(job_.stop);
    KITH_TRY(still_wanted(job_.stop));
    if (!page) {
      listing_trouble_ = "the index cannot be pruned: " + page.error().message;
      list_at_ = Clock::now() + listing_backoff_.next();
      return std::nullopt;
    }
    listing_trouble_.clear();
    listing_backoff_.reset();
    KITH_TRY(job_.catch_up());
    return *std::move(page);
  }

  Result<> await_news(const graph::Snapshot& snapshot) const {
    Watermark& views = snapshot.store().activity->views;
    if (listing_trouble_.empty())
      return block_on(views.reach(next(snapshot.revision()), job_.stop));
    std::stop_source wake;
    const std::stop_callback on_stop(job_.stop, [&] { wake.request_stop(); });
    const std::jthread alarm([&](const std::stop_token& woken) {
      pause(std::chrono::ceil<std::chrono::milliseconds>(list_at_ - Clock::now()), woken);
      wake.request_stop();
    });
    std::ignore = block_on(views.reach(next(snapshot.revision()), wake.get_token()));
    return {};
  }

  /// An empty trouble is none.
  void report(const std::string& trouble) {
    if (trouble.empty()) {
      if (!reported_.empty()) log::info("{} works again", job_.label());
      job_.health.working();
    } else {
      if (trouble != reported_) log::error("{}: {}; trying again", job_.label(), trouble);
      job_.health.failing({ErrorKind::unavailable, trouble});
    }
    reported_ = trouble;
  }

  const Job& job_;
  Keeper& keeper_;
  /// The progress as it was when nothing was owed.
  std::string settled_;
  Agenda agenda_;
  /// Null until it is opened, and after it has failed.
  std::unique_ptr<Destination> destination_;
  /// What is left of the last batch, without the documents themselves.
  std::vector<Item> owed_;
  absl::flat_hash_set<NodeRef> lettered_;
  Backoff backoff_;
  unsigned stumbles_ = 0;
  std::string reported_;

  std::string listing_trouble_;
  Backoff listing_backoff_;
  Clock::time_point list_at_;
};

}  // namespace

Result<> feed(const project::Deployment& deployment, const project::Sink& sink,
              const Outlets& outlets, ledger::Health& health, const std::stop_token& stop) {
  std::stop_source ending;
  const std::stop_callback on_stop(stop, [&] { ending.request_stop(); });
  const Job job{deployment, sink, outlets, health, ending.get_token()};
  KITH_TRY(job.catch_up());
  KITH_ASSIGN(const graph::Snapshot snapshot, job.snapshot());
  const graph::CatalogKey key = Progress::key(deployment.project(), sink);
  KITH_ASSIGN(const auto stored, snapshot.catalog(key));
  KITH_ASSIGN(Progress progress, Progress::decode(stored, snapshot.partitions()));

  Keeper keeper(outlets.backend, {deployment.store_id(), sink.name(), key}, stored, ending);
  Result<> outcome = Feeder(job, keeper, std::move(progress)).run();
  KITH_TRY(keeper.finish());
  return outcome;
}

}  // namespace kith::sinks
