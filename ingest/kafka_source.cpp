#include "ingest/kafka_source.hpp"

#include <map>

#include "base/log.hpp"
#include "base/run_loop.hpp"
#include "base/text.hpp"
#include "ingest/source_position.hpp"
#include "kafka/consumer.hpp"

namespace kith::ingest {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Positions = std::map<std::int32_t, SourcePosition>;

constexpr auto poll_time = 100ms;
constexpr auto metadata_time = 2s;
/// How often to look for a topic that is missing, and for new partitions of one that is not.
constexpr auto missing_topic_interval = 500ms;
constexpr auto new_partitions_interval = 5s;

class Follower {
 public:
  Follower(const project::Deployment& deployment, const project::Source& source,
           const Ingester& ingester, kafka::Consumer& consumer,
           const std::function<bool(std::int32_t)>& owns_partition)
      : deployment_(deployment),
        source_(source),
        ingester_(ingester),
        consumer_(consumer),
        owns_partition_(owns_partition) {}

  Result<> run(const graph::Snapshot& start, const std::stop_token& stop) {
    KITH_ASSIGN(auto stored, source_positions(start));
    for (SourcePosition& position : stored) {
      if (position.topic == source_.topic) positions_[position.partition] = std::move(position);
    }
    while (!stop.stop_requested()) {
      if (Clock::now() >= next_look_) KITH_TRY(add_new_partitions());
      KITH_ASSIGN(const auto records,
                  consumer_.poll(Ingester::batch_events, Ingester::batch_bytes, poll_time));
      for (std::span<const kafka::Record> rest = records; !rest.empty();) {
        KITH_ASSIGN(const std::size_t done, apply(rest, stop));
        rest = rest.subspan(done);
      }
    }
    return {};
  }

 private:
  Result<> add_new_partitions() {
    KITH_ASSIGN(const std::int32_t count, consumer_.count_partitions(metadata_time));
    for (; partitions_ < count; ++partitions_) {
      if (!owns_partition_(partitions_)) continue;
      const auto known = positions_.find(partitions_);
      KITH_TRY(consumer_.add_partition(
          partitions_,
          known == positions_.end() ? std::nullopt : std::optional(known->second.next_offset)));
    }
    next_look_ = Clock::now() + (count == 0 ? missing_topic_interval : new_partitions_interval);
    return {};
  }

  /// Returns how many of the records it has dealt with.
  Result<std::size_t> apply(std::span<const kafka::Record> records, const std::stop_token& stop) {
    std::vector<Message> messages;
    messages.reserve(records.size());
    for (const kafka::Record& record : records) {
      messages.push_back({record.value ? std::string_view(*record.value) : "", source_.name_space});
    }
    Positions moved;
    const Companion store_positions = [&](graph::Transaction& transaction,
                                          std::span<const Outcome> outcomes) {
      moved = positions_after(records, outcomes);
      return put(transaction, moved);
    };
    KITH_ASSIGN(const Ingested ingested,
                block_on(ingester_.apply(deployment_.store_id(), messages, store_positions, stop)));

    for (auto& [partition, position] : moved) positions_[partition] = std::move(position);
    for (std::size_t i = 0; i < ingested.outcomes.size(); ++i) {
      if (ingested.outcomes[i]) continue;
      log::warning("store {}: topic {}, partition {}, offset {}: rejected: {}",
                   quote(deployment_.store_name()), quote(source_.topic), records[i].partition,
                   records[i].offset, ingested.outcomes[i].error().message);
    }
    return ingested.outcomes.size();
  }

  [[nodiscard]] Positions positions_after(std::span<const kafka::Record> records,
                                          std::span<const Outcome> outcomes) const {
    Positions moved;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      const std::int32_t partition = records[i].partition;
      const auto [entry, first] = moved.try_emplace(partition);
      SourcePosition& position = entry->second;
      if (first) {
        const auto known = positions_.find(partition);
        position =
            known != positions_.end() ? known->second : SourcePosition{source_.topic, partition};
      }
      position.next_offset = records[i].offset + 1;
      if (outcomes[i]) {
        ++(*outcomes[i] == Accepted::applied ? position.applied : position.skipped);
      } else {
        ++position.rejected;
        position.last_rejection =
            fmt::format("offset {}: {}", records[i].offset, outcomes[i].error().message);
      }
    }
    return moved;
  }

  /// The former positions are among what the write read, so two readers cannot both apply a record.
  Result<> put(graph::Transaction& transaction, const Positions& moved) const {
    if (!deployment_.governs(transaction.view())) {
      return fail(ErrorKind::cancelled, "the project has changed");
    }
    for (const auto& [partition, position] : moved) {
      KITH_ASSIGN(const auto stored, transaction.catalog(position.key()));
      const auto known = positions_.find(partition);
      if (stored.value_or("") != (known == positions_.end() ? "" : known->second.encode())) {
        return fail(ErrorKind::cancelled, "another reader has moved partition {}", partition);
      }
      transaction.put(position.key(), position.encode());
    }
    return {};
  }

  const project::Deployment& deployment_;
  const project::Source& source_;
  const Ingester& ingester_;
  kafka::Consumer& consumer_;
  const std::function<bool(std::int32_t)>& owns_partition_;
  /// As stored.
  Positions positions_;
  std::int32_t partitions_ = 0;
  Clock::time_point next_look_;
};

}  // namespace

Result<> follow_source(const project::Deployment& deployment, const project::Source& source,
                       const kafka::Settings& kafka, const graph::Replica& replica,
                       const Ingester& ingester, const std::stop_token& stop,
                       const std::function<bool(std::int32_t)>& owns_partition) {
  KITH_ASSIGN(const graph::Snapshot start, deployment.snapshot(replica));
  KITH_ASSIGN(const auto consumer, kafka::Consumer::open(kafka, source.topic));
  return Follower(deployment, source, ingester, *consumer, owns_partition).run(start, stop);
}

}  // namespace kith::ingest
