#include "actors/partition_actor.hpp"

#include <future>

#include "actors/interfaces.hpp"
#include "base/limits.hpp"

namespace kith::actors {
namespace {

/// A smaller record is stored in less time than it takes to wake the actors and be woken by them.
constexpr std::size_t large_record_bytes = 16 * limits::kib;

PartitionActor::behavior_type partition_actor(PartitionActor::pointer self,
                                              const graph::Replica* replica, PartitionId id) {
  fail_loudly(*self);
  return {[replica, id](Apply& apply) {
    apply.done(replica->apply({&id, 1}, apply.record->revision, apply.record->changes));
  }};
}

/// Joins the partitions' outcomes, and wakes the waiting thread once.
struct Join {
  explicit Join(std::size_t partitions) : left(partitions) {}

  void add(Result<> result) {
    const std::lock_guard lock(mutex);
    if (outcome) outcome = std::move(result);
    if (--left == 0) done.set_value(outcome);
  }

  std::mutex mutex;
  std::size_t left;
  Result<> outcome;
  std::promise<Result<>> done;
};

}  // namespace

struct Partitions::Actors {
  const graph::Replica& replica;
  std::vector<PartitionActor> by_id{};
};

Partitions::Partitions(Runtime& runtime, const graph::Replica& replica)
    : actors_(std::make_unique<Actors>(Actors{replica})) {
  for (std::size_t id = 0; id < replica.partitions(); ++id) {
    actors_->by_id.push_back(
        runtime.system().spawn(partition_actor, &replica, static_cast<PartitionId>(id)));
  }
}

Partitions::~Partitions() = default;

Result<> Partitions::apply(const std::vector<PartitionId>& partitions,
                           const std::shared_ptr<const replication::Record>& record) const {
  if (partitions.empty()) return {};
  std::size_t bytes = 0;
  for (const graph::Changes& changes : record->changes) bytes += changes.size_bytes();
  if (bytes < large_record_bytes) {
    return actors_->replica.apply(partitions, record->revision, record->changes);
  }
  const auto join = std::make_shared<Join>(partitions.size());
  std::future<Result<>> outcome = join->done.get_future();
  for (const PartitionId id : partitions) {
    caf::anon_send(actors_->by_id.at(raw(id)),
                   Apply{record, [join](Result<> result) { join->add(std::move(result)); }});
  }
  return outcome.get();
}

}  // namespace kith::actors
