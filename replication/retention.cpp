#include "replication/retention.hpp"

#include "base/job.hpp"

namespace kith::replication {

Result<> Retention::tick(Time now) {
  const Revision latest = replica_.applied().current();
  if (seen_.empty() || seen_.back().second != latest) seen_.emplace_back(now, latest);
  for (; !seen_.empty() && seen_.front().first + period_ <= now; seen_.pop_front()) {
    due_ = seen_.front().second;
  }
  KITH_ASSIGN(const storage::Horizon limit, limit_());
  const Revision oldest = std::min(due_, limit.oldest);
  KITH_ASSIGN(const storage::Progress durable,
              replica_.database().advance({oldest, std::min(oldest, limit.journal)}));
  log_.release(Offset{durable.next_offset});
  return {};
}

Upkeep::Upkeep(graph::Replica& replica, Log& log, std::chrono::milliseconds period,
               Retention::Limit limit)
    : retention_(replica, log, period, std::move(limit)) {
  retaining_ = start_job("retention", [this](const std::stop_token& stop) -> Result<> {
    while (pause(std::chrono::seconds(1), stop)) {
      KITH_TRY(retention_.tick(std::chrono::steady_clock::now()));
    }
    return {};
  });
  tidying_ = start_job("compaction", [&replica](const std::stop_token& stop) -> Result<> {
    while (pause(std::chrono::milliseconds(250), stop)) KITH_TRY(replica.tidy(stop));
    return {};
  });
}

}  // namespace kith::replication
