#include "actors/worker_actor.hpp"

#include <caf/stateful_actor.hpp>

#include "actors/interfaces.hpp"
#include "actors/scheduler.hpp"
#include "base/cancellation.hpp"
#include "pipeline/reads.hpp"

namespace kith::actors {
namespace {

using pipeline::Chunk;
using pipeline::Plan;

/// From this many objects on, a chunk is worth waking another thread for.
constexpr std::size_t large_chunk = 512;

/// What the workers of one request share. They keep it alive, and it them until they quit.
class Request {
 public:
  Request(Runtime& home, const pipeline::Settings& tuning, std::shared_ptr<const Plan> layout,
          authz::Question asked, std::shared_ptr<pipeline::Receiver> receiver)
      : runtime(home),
        settings(tuning),
        plan(std::move(layout)),
        question(std::move(asked)),
        trackers(plan->cycles.size()),
        profile(receiver->on_plan(plan)),
        receiver_(std::move(receiver)) {
    for (std::size_t i = 0; i < trackers.size(); ++i) trackers[i].add(plan->cycles[i]);
  }

  void abort_on(std::stop_token stop) {
    on_stop_.emplace(stop, [this, stop] { end(still_wanted(stop)); });
  }

  [[nodiscard]] bool starting() const { return first_chunk_ == FirstChunk::none; }

  /// Until the first chunk is taken, the workers leave the cores to whoever passes it on. Otherwise
  /// that thread can wait for one for as long as a large list takes.
  [[nodiscard]] bool paused() const { return first_chunk_ == FirstChunk::waiting; }

  void on_taken() {
    if (first_chunk_.exchange(FirstChunk::taken) == FirstChunk::waiting) wake_all();
  }

  void deliver(Chunk objects, std::function<void()> taken) {
    std::unique_lock lock(mutex_);
    if (outcome_) return;
    // Not under the lock, as the receiver may stop the request; its end then waits for this call.
    delivering_ = true;
    lock.unlock();
    receiver_->on_chunk(std::move(objects), std::move(taken));
    lock.lock();
    delivering_ = false;
    if (outcome_) return report(lock);
    FirstChunk none = FirstChunk::none;
    first_chunk_.compare_exchange_strong(none, FirstChunk::waiting);
  }

  /// Only the first call counts. A failure has every worker quit without sending its end, so that
  /// no exclusion ever takes a part of its subtracted side for the whole.
  void end(Result<> outcome) {
    std::unique_lock lock(mutex_);
    if (outcome_) return;
    outcome_ = std::move(outcome);
    // Only now, or a worker that this cancels could report that in place of the cause.
    if (!*outcome_) {
      aborted.request_stop();
      wake_all();
    }
    on_taken();
    if (!delivering_) report(lock);
  }

  Runtime& runtime;
  const pipeline::Settings settings;
  const std::shared_ptr<const Plan> plan;
  const authz::Question question;
  std::vector<pipeline::CycleTracker> trackers;
  /// Null unless the receiver wants one.
  const std::shared_ptr<pipeline::Profile> profile;
  /// By their place in the plan; complete before any of them gets a message.
  std::vector<WorkerActor> workers;
  std::stop_source aborted;

 private:
  enum class FirstChunk : std::uint8_t { none, waiting, taken };

  void wake_all() const {
    for (const WorkerActor& worker : workers) caf::anon_send(worker, Wake{});
  }

  void report(std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    std::exchange(receiver_, nullptr)->on_end(*outcome_);
  }

  std::atomic<FirstChunk> first_chunk_ = FirstChunk::none;
  std::mutex mutex_;
  bool delivering_ = false;
  std::optional<Result<>> outcome_;
  std::shared_ptr<pipeline::Receiver> receiver_;
  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
};

/// Carries a worker's messages and runs its reads.
class Shell final : public pipeline::Worker::Port {
 public:
  Shell(WorkerActor::pointer self, std::shared_ptr<Request> request, Plan::Index index)
      : self_(self),
        request_(std::move(request)),
        index_(index),
        node_(request_->plan->nodes[index]),
        work_(request_->profile ? &request_->profile->workers[index] : nullptr),
        aborted_(request_->aborted.get_token()),
        worker(node_, request_->question.subject, request_->settings,
               node_.cycle ? &request_->trackers[*node_.cycle] : nullptr, *this) {}

  /// Tells the worker of a message, and lets it go on. A read that is under way holds the actor.
  void handle(const auto& tell) {
    if (work_ != nullptr) busy_since_ = now();
    tell();
    const bool over = aborted_.stop_requested() || (!request_->paused() && worker.run()) ||
                      aborted_.stop_requested();
    count_time();
    if (over && reads_ == 0) self_->quit();
  }

  void receive(Objects& objects) {
    if (work_ != nullptr) work_->received += objects.chunk.size();
    worker.on_chunk(objects.input, std::move(objects.chunk));
  }

  void send(Plan::Link to, Chunk objects) override {
    const Plan::Link& first = node_.listeners.front();
    if (work_ != nullptr && to.worker == first.worker && to.port == first.port) {
      work_->found += objects.size();
    }
    std::optional<SmallMessages> small;
    if (objects.size() < large_chunk) small.emplace();
    if (to.worker != Plan::caller) return post(to, Objects{to.port, std::move(objects)});
    const auto caller = static_cast<std::uint32_t>(node_.listeners.size() - 1);
    request_->deliver(std::move(objects), [request = request_, index = index_, caller] {
      request->on_taken();
      caf::anon_send(request->workers[index], Credits{caller, 1});
    });
  }

  void send_end(Plan::Link to) override {
    count_time();
    if (to.worker == Plan::caller) return request_->end({});
    const SmallMessages small;
    post(to, End{to.port});
  }

  void send_credits(Plan::Link to, std::size_t credits) override {
    post(to, Credits{to.port, credits});
  }

  void read(pipeline::Read read) override {
    if (aborted_.stop_requested()) return;
    if (!executor_) {
      executor_ = std::make_shared<ActorExecutor<WorkerActor>>(request_->workers[index_]);
    }
    ++reads_;
    start(executor_, perform(std::move(read)), [this](Result<> outcome) {
      --reads_;
      if (!outcome) request_->end(std::move(outcome));
    });
  }

  [[nodiscard]] pipeline::Time now() const override { return std::chrono::steady_clock::now(); }

  void wake_at(pipeline::Time time) override {
    self_->delayed_anon_send(request_->workers[index_], time - now(), Wake{});
  }

 private:
  void count_time() {
    if (work_ == nullptr) return;
    const pipeline::Time since = std::exchange(busy_since_, now());
    work_->busy_ns +=
        static_cast<std::uint64_t>((busy_since_ - since) / std::chrono::nanoseconds(1));
  }

  void post(Plan::Link to, auto message) {
    caf::anon_send(request_->workers[to.worker], std::move(message));
  }

  /// One at a time, a read runs in the worker's own actor, and ends at once on local data. But a
  /// long one goes behind the other workers while they have the first result still to find.
  Task<Result<>> perform(pipeline::Read read) {
    const bool apart = request_->settings.parallelism > 1 ||
                       (request_->starting() && read.objects.size() >= pipeline::long_read);
    Task<Result<Chunk>> task = pipeline::perform(read, node_, request_->question, aborted_);
    Task<Result<Chunk>> placed =
        apart ? run_apart(request_->runtime, std::move(task)) : std::move(task);
    KITH_CO_ASSIGN(const Chunk found, co_await placed);
    if (work_ != nullptr && read.step) work_->read += found.size();
    worker.on_read(read, found);
    co_return {};
  }

  WorkerActor::pointer self_;
  std::shared_ptr<Request> request_;
  Plan::Index index_;
  const Plan::Node& node_;
  pipeline::Profile::Work* work_;
  pipeline::Time busy_since_;
  std::stop_token aborted_;
  std::shared_ptr<Executor> executor_;
  std::size_t reads_ = 0;

 public:
  pipeline::Worker worker;
};

/// CAF destroys an actor's state when it quits, which lets go of the request and the other workers.
struct WorkerState {
  std::optional<Shell> shell;
};

WorkerActor::behavior_type worker_actor(WorkerActor::stateful_pointer<WorkerState> self,
                                        std::shared_ptr<Request> request, Plan::Index index) {
  fail_loudly(*self);
  Shell* shell = &self->state.shell.emplace(self, std::move(request), index);
  return {
      [shell](Resume& resume) { shell->handle(resume.work); },
      [shell](Objects& objects) { shell->handle([&] { shell->receive(objects); }); },
      [shell](const End& end) { shell->handle([&] { shell->worker.on_end(end.input); }); },
      [shell](const Credits& credits) {
        shell->handle([&] { shell->worker.on_credits(credits.listener, credits.chunks); });
      },
      [shell](const Wake&) { shell->handle([] {}); },
  };
}

}  // namespace

void Workers::run(std::shared_ptr<const Plan> plan, authz::Question question,
                  std::shared_ptr<pipeline::Receiver> receiver, std::stop_token stop) {
  const auto request = std::make_shared<Request>(runtime_, settings_, std::move(plan),
                                                 std::move(question), std::move(receiver));
  const std::vector<Plan::Node>& nodes = request->plan->nodes;
  request->workers.reserve(nodes.size());
  for (Plan::Index index = 0; index < nodes.size(); ++index) {
    request->workers.push_back(
        runtime_.system().spawn<caf::lazy_init>(worker_actor, request, index));
  }
  request->abort_on(std::move(stop));
  const SmallMessages small;
  // A worker starts with its first message, and all but these are sure to get one from an input.
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!nodes[i].seeds.empty() || nodes[i].holds_user || nodes[i].cycle) {
      caf::anon_send(request->workers[i], Wake{});
    }
  }
}

}  // namespace kith::actors
