#include "actors/write_path.hpp"

#include <future>

namespace kith::actors {

WritePath::WritePath(std::unique_ptr<replication::Log> log, graph::Replica& replica,
                     Runtime& runtime)
    : partitions_(runtime, replica), log_(std::move(log)) {}

WritePath::~WritePath() = default;

Result<std::unique_ptr<WritePath>> WritePath::open(std::unique_ptr<replication::Log> log,
                                                   graph::Replica& replica, Runtime& runtime,
                                                   std::function<void(const Error&)> on_failure) {
  std::unique_ptr<WritePath> owner(new WritePath(std::move(log), replica, runtime));
  WritePath* path = owner.get();

  // Only the log's thread uses this.
  struct Following {
    std::promise<Result<>> caught_up;
    bool failed = false;
  };
  const auto following = std::make_shared<Following>();
  std::future<Result<>> caught_up = following->caught_up.get_future();

  replication::Log::Reader reader;
  reader.on_failure = [path, following, report = std::move(on_failure)](const Error& error) {
    if (std::exchange(following->failed, true)) return;
    if (!path->sequencer_) return following->caught_up.set_value(Failure(error));
    path->sequencer_->on_failure(error);
    report(error);
  };
  reader.on_caught_up = [path, following, &replica] {
    if (following->failed) return;
    path->sequencer_.emplace(*path->log_, replica);
    following->caught_up.set_value({});
  };
  reader.on_record = [path, following, &replica, give_up = reader.on_failure](
                         replication::Offset offset, const std::string& bytes) {
    if (following->failed) return;
    const auto apply = std::bind_front(&Partitions::apply, &path->partitions_);
    const Result<Revision> applied = replication::apply_record(replica, apply, offset, bytes);
    if (!applied) return give_up(applied.error());
    if (path->sequencer_) path->sequencer_->on_applied(*applied);
  };

  path->log_->follow(replication::Offset{replica.database().progress().next_offset}, reader);
  KITH_TRY(caught_up.get());
  return owner;
}

}  // namespace kith::actors
