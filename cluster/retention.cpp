#include "cluster/retention.hpp"

#include "views/view_state.hpp"

namespace kith::cluster {

Result<> Retention::tick(Time now) {
  const Revision latest = replica_.applied().current();
  if (seen_.empty() || seen_.back().second != latest) seen_.emplace_back(now, latest);
  storage::Horizon horizon = replica_.database().horizon();
  for (; !seen_.empty() && seen_.front().first + period_ <= now; seen_.pop_front()) {
    horizon.oldest = seen_.front().second;
  }
  if (horizon.journal < horizon.oldest) {
    KITH_ASSIGN(const Revision read, views::journal_read_through(replica_));
    horizon.journal = std::min(read, horizon.oldest);
  }
  KITH_ASSIGN(const storage::Progress durable, replica_.database().advance(horizon));
  log_.release(replication::Offset{durable.next_offset});
  return {};
}

}  // namespace kith::cluster
