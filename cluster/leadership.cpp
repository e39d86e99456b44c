#include "cluster/leadership.hpp"

#include "base/log.hpp"
#include "base/text.hpp"

namespace kith::cluster {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// Longer than a failover takes.
constexpr std::chrono::milliseconds commit_time = 15s;
constexpr const char* not_leader = "not_leader";

}  // namespace

/// What one epoch's sequencer appends to: it names the epoch in every fragment.
class Leadership::EpochLog final : public replication::Log {
 public:
  EpochLog(replication::Log& log, replication::LogIdentity identity, replication::Offset epoch,
           Revision applied)
      : log_(log), identity_(std::move(identity)), epoch_(epoch), revision_(applied) {}

  void follow(replication::Offset from, Reader reader) override { log_.follow(from, reader); }
  void release(replication::Offset offset) override { log_.release(offset); }

  void append(std::string record) override {
    revision_ = next(revision_);
    for (replication::Fragment& fragment : replication::Chain::split(epoch_, revision_, record)) {
      log_.append(encode(replication::Entry{identity_, std::move(fragment)}));
    }
  }

 private:
  replication::Log& log_;
  replication::LogIdentity identity_;
  replication::Offset epoch_;
  Revision revision_;
};

struct Leadership::Pending {
  void finish(Result<Revision> outcome) {
    if (!finished.exchange(true)) std::exchange(done, nullptr)(std::move(outcome));
  }

  CommitRequest request;
  Callback<Result<Revision>> done;
  Time due;
  /// It is known not to have reached a leader.
  std::atomic<bool> unsent = false;
  std::atomic<bool> finished = false;
};

Leadership::Leadership(replication::Process self, replication::LogIdentity identity,
                       replication::Log& log, graph::Replica& replica, actors::Runtime& runtime,
                       Peers& peers, std::stop_token stop)
    : self_(std::move(self)),
      identity_(std::move(identity)),
      log_(log),
      replica_(replica),
      runtime_(runtime),
      peers_(peers),
      stop_(std::move(stop)) {}

Leadership::~Leadership() = default;

replication::Process Leadership::leader() const {
  const std::lock_guard lock(mutex_);
  return leader_;
}

// Its record that is on its way names the old epoch, and so will be dropped: a conflict is true.
void Leadership::step_down() {
  if (sequencer_) sequencer_->on_failure({ErrorKind::conflict, "another node has taken the lead"});
  sequencer_.reset();
}

void Leadership::on_epoch(const replication::Epoch& epoch) {
  const std::lock_guard lock(mutex_);
  step_down();
  leader_ = epoch.leader;
  if (leader_ != self_) return;
  log::info("leading from log offset {}", raw(epoch.number));
  epoch_logs_.push_back(
      std::make_unique<EpochLog>(log_, identity_, epoch.number, replica_.applied().current()));
  sequencer_ = std::make_shared<replication::Sequencer>(*epoch_logs_.back(), replica_);
}

std::shared_ptr<replication::Sequencer> Leadership::sequencer() const {
  const std::lock_guard lock(mutex_);
  return sequencer_;
}

void Leadership::on_applied(Revision revision) {
  if (const auto own = sequencer()) own->on_applied(revision);
}

bool Leadership::sequence(graph::Write& write, Callback<Result<Revision>> done) {
  const auto own = sequencer();
  if (own) own->commit(std::move(write), std::move(done));
  return own != nullptr;
}

void Leadership::commit(graph::Write write, Callback<Result<Revision>> done) {
  const auto pending = std::make_shared<Pending>(CommitRequest{std::move(write)}, std::move(done),
                                                 Clock::now() + commit_time);
  {
    const std::lock_guard lock(mutex_);
    pending_.push_back(pending);
  }
  send(pending);
}

void Leadership::send(const Shared& pending) {
  if (sequence(pending->request.write, std::bind_front(&Pending::finish, pending))) return;
  ask(peers_, leader().node, pending->request, commit_time,
      [this, pending](Result<CommitReply> reply) { take_reply(pending, std::move(reply)); });
}

void Leadership::take_reply(const Shared& pending, Result<CommitReply> reply) {
  if (!reply) {
    const Error& error = reply.error();
    if (error.code == Peers::not_sent || error.code == not_leader) {
      pending->unsent = true;
      return;
    }
    return pending->finish(
        fail(ErrorKind::unavailable, "the write may or may not be applied: {}", error.message));
  }
  pending->request = {};
  const Revision revision = reply->revision;
  start_apart(runtime_, replica_.applied().reach(revision, stop_),
              [pending, outcome = *std::move(reply)](const Result<>& reached) {
                if (!reached) return pending->finish(Failure(reached.error()));
                if (outcome.refusal) return pending->finish(Failure(*outcome.refusal));
                pending->finish(outcome.revision);
              });
}

Task<Result<CommitReply>> Leadership::serve(CommitRequest& request) {
  const Result<Revision> outcome =
      co_await Completion<Result<Revision>>([&](const Callback<Result<Revision>>& done) {
        if (sequence(request.write, done)) return;
        done(Failure(Error{ErrorKind::unavailable, "it does not lead", not_leader}));
      });
  if (outcome) co_return CommitReply{*outcome};
  if (outcome.error().code == not_leader) co_return Failure(outcome.error());
  CommitReply reply{replica_.applied().current()};
  reply.refusal = outcome.error();
  co_return reply;
}

void Leadership::tick(Time now) {
  std::unique_lock lock(mutex_);
  if (now == Time::max() && sequencer_) {
    sequencer_->on_failure(
        {ErrorKind::unavailable, "the leader stopped; the write may be applied"});
    sequencer_.reset();
  }
  std::erase_if(pending_, [](const Shared& pending) { return pending->finished.load(); });
  const std::vector<Shared> waiting = pending_;
  lock.unlock();
  for (const Shared& pending : waiting) {
    if (pending->due <= now) {
      pending->finish(fail(
          ErrorKind::unavailable, "{}",
          pending->unsent ? "no leader can be reached; the write was not applied"
                          : "the log did not confirm the write in time; it may yet be applied"));
    } else if (pending->unsent.exchange(false)) {
      send(pending);
    }
  }
}

}  // namespace kith::cluster
