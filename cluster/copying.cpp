#include "cluster/copying.hpp"

#include <deque>
#include <random>

#include "base/run_loop.hpp"
#include "replication/kafka_log.hpp"

namespace kith::cluster {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::size_t chunk_bytes = limits::mib;
constexpr std::size_t most_sessions = 16;
constexpr auto chunk_time = 10s;
constexpr auto session_time = 30s;
/// The node's own reading of the log waits for the last stretch, so that must not take long.
constexpr auto last_stretch_time = 2000ms;

/// Follows the log for one partition.
class Straggler {
 public:
  Straggler(const graph::Replica& replica, PartitionId partition, const CopyStart& start,
            const kafka::Settings& kafka, const std::string& topic, std::stop_token stop)
      : replica_(replica),
        partition_(partition),
        chain_(start.epoch, start.progress.applied),
        cursor_(kafka, topic, replication::Offset{start.progress.next_offset}),
        stop_(std::move(stop)) {}

  Result<> reach(Revision revision, Clock::time_point give_up) {
    while (chain_.applied() < revision) {
      KITH_TRY(still_wanted(stop_));
      if (Clock::now() > give_up)
        return fail(ErrorKind::unavailable, "the log is too slow to read");
      if (unread_.empty()) {
        KITH_ASSIGN(auto entries, cursor_.poll());
        std::ranges::move(entries, std::back_inserter(unread_));
      } else {
        KITH_TRY(take(unread_.front().first, unread_.front().second));
        unread_.pop_front();
      }
    }
    return {};
  }

 private:
  Result<> take(replication::Offset offset, std::string_view bytes) {
    KITH_ASSIGN(const replication::Entry entry, replication::decode_entry(bytes));
    if (const auto* marker = std::get_if<replication::Marker>(&entry.body)) {
      chain_.on_marker(offset, *marker);
    }
    const auto* fragment = std::get_if<replication::Fragment>(&entry.body);
    const auto whole = fragment == nullptr ? std::nullopt : chain_.on_fragment(*fragment);
    if (!whole) return {};
    KITH_ASSIGN(const replication::Record record, replication::decode_record(*whole));
    return replica_.apply({&partition_, 1}, record.revision, record.changes);
  }

  const graph::Replica& replica_;
  PartitionId partition_;
  replication::Chain chain_;
  replication::LogCursor cursor_;
  std::stop_token stop_;
  std::deque<std::pair<replication::Offset, std::string>> unread_;
};

}  // namespace

Result<CopyStart> Exports::serve(const CopyRequest& request) {
  KITH_ASSIGN(auto started, holdings_.start_export(request.partition));
  const std::lock_guard lock(mutex_);
  if (sessions_.size() >= most_sessions)
    return fail(ErrorKind::unavailable, "too many copies at once");
  // Random, so that a taker cannot go on with another's session after this node has restarted.
  std::random_device random;
  started.first.session = std::uint64_t{random()} << 32 | random();
  sessions_[started.first.session] = {std::move(started.second), Clock::now()};
  return started.first;
}

Result<std::string> Exports::serve(const ChunkRequest& request) {
  const std::lock_guard lock(mutex_);
  const auto session = sessions_.find(request.session);
  if (session == sessions_.end()) return fail(ErrorKind::unavailable, "the copy has expired");
  session->second.used = Clock::now();
  Result<std::string> chunk = session->second.rows->next(chunk_bytes);
  if (!chunk || chunk->empty()) sessions_.erase(session);
  return chunk;
}

void Exports::expire(Time now) {
  const std::lock_guard lock(mutex_);
  std::erase_if(sessions_, [&](const auto& each) { return now - each.second.used > session_time; });
}

Result<CopyStart> copy_from(Peers& peers, const std::string& node,
                            std::optional<PartitionId> partition, storage::Database& database,
                            const std::stop_token& stop) {
  KITH_ASSIGN(CopyStart start, block_on(ask(peers, node, CopyRequest{partition}, chunk_time)));
  KITH_TRY(database.erase(partition ? storage::Range::of(*partition) : storage::Range::catalog()));
  while (true) {
    KITH_TRY(still_wanted(stop));
    KITH_ASSIGN(const auto chunk,
                block_on(ask(peers, node, ChunkRequest{start.session}, chunk_time)));
    if (chunk.empty()) return start;
    KITH_TRY(database.import(chunk));
  }
}

Result<> catch_up_and_adopt(PartitionId partition, const CopyStart& start, graph::Replica& replica,
                            Holdings& holdings, const kafka::Settings& kafka,
                            const std::string& topic, const std::stop_token& stop) {
  KITH_TRY(block_on(replica.applied().reach(start.progress.applied, stop)));
  // Applying consults the caches, which may be from a time when this node held the partition.
  replica.clear_caches();
  Straggler straggler(replica, partition, start, kafka, topic, stop);
  for (auto began = Clock::time_point(); Clock::now() - began > last_stretch_time / 4;) {
    KITH_TRY(still_wanted(stop));
    began = Clock::now();
    KITH_TRY(straggler.reach(replica.applied().current(), Clock::time_point::max()));
  }
  // Most of what was copied is flushed here, where it holds nothing up.
  KITH_TRY(replica.database().flush());
  return holdings.adopt(partition, start.horizon, [&](Revision applied) {
    return straggler.reach(applied, Clock::now() + last_stretch_time);
  });
}

}  // namespace kith::cluster
