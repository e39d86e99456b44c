#include "cluster/holdings.hpp"

namespace kith::cluster {

Holdings::Holdings(graph::Replica& replica, actors::Runtime& runtime, Standing standing,
                   HeldFlags& held)
    : replica_(replica),
      partitions_(runtime, replica),
      held_(held),
      standing_(std::move(standing)),
      chain_(standing_.epoch, replica.applied().current()),
      placed_at_(chain_.applied()) {
  for (const PartitionId partition : standing_.holds) held_[raw(partition)] = true;
}

Result<> Holdings::save(std::uint64_t next_offset) {
  return standing_.save(replica_.database(), {chain_.applied(), next_offset});
}

Result<std::optional<Revision>> Holdings::on_fragment(replication::Offset offset,
                                                      const replication::Fragment& fragment) {
  const std::lock_guard lock(mutex_);
  // Dropping such a fragment would leave the node answering from old data for ever.
  const replication::Offset epoch = chain_.epoch().number;
  if (fragment.epoch > epoch ||
      (fragment.epoch == epoch && fragment.revision > next(chain_.applied()))) {
    return invalid(
        "it holds revision {}, and this node is at {}: Kafka has lost records that it had "
        "acknowledged",
        raw(fragment.revision), raw(chain_.applied()));
  }
  const std::optional<std::string> record = chain_.on_fragment(fragment);
  if (!record) return std::nullopt;
  const auto apply_held = [this](std::vector<PartitionId> touched, const auto& decoded) {
    std::erase_if(touched, [&](PartitionId partition) { return !held_[raw(partition)]; });
    return partitions_.apply(touched, decoded);
  };
  return replication::apply_record(replica_, apply_held, offset, *record);
}

Result<> Holdings::on_marker(replication::Offset offset, const replication::Marker& marker) {
  const std::lock_guard lock(mutex_);
  chain_.on_marker(offset, marker);
  standing_.epoch = chain_.epoch();
  return save(raw(offset) + 1);
}

Result<> Holdings::pass(replication::Offset offset) {
  const std::lock_guard lock(mutex_);
  return chain_.inside_record() ? Result<>() : save(raw(offset) + 1);
}

// Without the lock, so that a busy node does not look dead. In this order, a partition that was
// dropped before that revision is never named.
void Holdings::describe(replication::Heartbeat& heartbeat) const {
  heartbeat.applied = replica_.applied().current();
  for (std::size_t id = 0; id < replica_.partitions(); ++id) {
    if (held_[id]) heartbeat.holds.push_back(static_cast<PartitionId>(id));
  }
}

Result<std::pair<CopyStart, std::unique_ptr<storage::Export>>> Holdings::start_export(
    std::optional<PartitionId> partition) const {
  const std::lock_guard lock(mutex_);
  if (partition && (raw(*partition) >= held_.size() || !held_[raw(*partition)])) {
    return fail(ErrorKind::unavailable, "partition {} is not here", raw(*partition));
  }
  const storage::Database& database = replica_.database();
  auto rows =
      database.start_export(partition ? storage::Range::of(*partition) : storage::Range::catalog());
  // Read after the export began, the horizon covers all that compaction had dropped by then.
  return std::pair(CopyStart{0, database.progress(), database.horizon(), standing_.epoch},
                   std::move(rows));
}

Result<> Holdings::adopt(PartitionId partition, storage::Horizon horizon,
                         const std::function<Result<>(Revision)>& catch_up) {
  const std::lock_guard lock(mutex_);
  KITH_TRY(catch_up(chain_.applied()));
  storage::Database& database = replica_.database();
  KITH_TRY(database.advance(horizon));
  standing_.holds.push_back(partition);
  std::ranges::sort(standing_.holds);
  KITH_TRY(save(database.progress().next_offset));
  // Others drop their copy once they hear of this one, so it must survive a crash.
  KITH_TRY(database.flush());
  held_[raw(partition)] = true;
  return {};
}

Result<std::vector<PartitionId>> Holdings::drop_surplus(const std::string& self,
                                                        const std::vector<Peer>& peers) {
  const std::lock_guard lock(mutex_);
  KITH_ASSIGN(Placement latest, placement_at(replica_, chain_.applied()));
  if (latest != placement_) {
    placement_ = std::move(latest);
    placed_at_ = chain_.applied();
  }
  std::vector<PartitionId> dropped;
  std::erase_if(standing_.holds, [&](PartitionId partition) {
    if (!placement_.may_drop(self, partition, peers, placed_at_)) return false;
    held_[raw(partition)] = false;
    dropped.push_back(partition);
    return true;
  });
  if (dropped.empty()) return dropped;
  storage::Database& database = replica_.database();
  KITH_TRY(save(database.progress().next_offset));
  for (const PartitionId partition : dropped)
    KITH_TRY(database.erase(storage::Range::of(partition)));
  return dropped;
}

}  // namespace kith::cluster
