#include "ingest/kafka_source.hpp"

#include <future>
#include <map>

#include "base/log.hpp"
#include "base/run_loop.hpp"
#include "base/text.hpp"
#include "ingest/records.hpp"
#include "ingest/resumption.hpp"
#include "ingest/retry.hpp"
#include "ingest/source_position.hpp"
#include "project/topics.hpp"

namespace kith::ingest {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Positions = std::map<Place, SourcePosition>;

constexpr auto poll_time = 100ms;
constexpr auto metadata_time = 2s;
/// How often to look for topics while there is none, and for new topics and partitions after that.
constexpr auto missing_topic_interval = 500ms;
constexpr auto new_partitions_interval = 2s;
/// A record that waits for another partition is read again after the first, and is rejected once
/// the second has passed since the others were read as far as they reached when it began to wait.
constexpr auto hold_time = 20ms;
constexpr auto patience = 30s;

/// After a smaller batch, reading ahead would only make the records that come meanwhile wait
/// longer.
constexpr std::size_t busy_records = 200;
/// With more records than this still to read, its changes are late.
constexpr std::int64_t far_behind_records = 10 * Ingester::batch_events;
/// What a partition has not given while others gave for this long may be aborted, or deleted.
constexpr auto unread_time = 5s;

struct Unread {
  std::int64_t records = 0;
  Clock::time_point at{};
};

/// Records, and as much work on them as can be done before those ahead of them are applied.
struct Batch {
  std::vector<kafka::Record> records;
  std::vector<Message> messages{};
  Prepared prepared{};

  /// Whether one of its records could have to wait for another partition.
  [[nodiscard]] bool may_wait() const {
    return std::ranges::any_of(messages, [](const Message& message) {
      return message.event() != nullptr && !message.event()->other_id.empty();
    });
  }
};

class Follower {
 public:
  Follower(const project::Deployment& deployment, const project::Source& source,
           const Ingester& ingester, kafka::Consumer& consumer, const OwnsPartition& owns,
           std::stop_token stop)
      : deployment_(deployment),
        source_(source),
        router_(deployment.project()),
        ingester_(ingester),
        consumer_(consumer),
        owns_(owns),
        stop_(std::move(stop)) {}

  Result<> run(ledger::Health& health) {
    KITH_ASSIGN(auto stored, stored_positions());
    for (SourcePosition& position : stored) {
      Place place(position.topic, position.partition);
      positions_[std::move(place)] = std::move(position);
    }
    proven_ = Clock::now() + metadata_time;
    // While a batch is being applied, another thread parses the next and runs its scripts.
    for (std::future<Batch> ahead; !stop_.stop_requested();) {
      if (Clock::now() >= next_look_) KITH_TRY(add_new_partitions());
      KITH_TRY(resume_held());
      Batch batch;
      if (ahead.valid()) {
        batch = ahead.get();
      } else {
        KITH_ASSIGN(auto records, poll(held_.empty() ? poll_time : hold_time, health));
        batch = prepare(std::move(records));
      }
      // A partition that is held up is read again from its stored position. A failure comes again.
      if (batch.records.size() >= busy_records && !batch.may_wait()) {
        if (auto records = poll(0ms, health); records && !records->empty()) {
          ahead = std::async(std::launch::async, &Follower::prepare, this, *std::move(records));
        }
      }
      KITH_TRY(apply_all(std::move(batch)));
    }
    return {};
  }

 private:
  /// A record that has had to wait.
  struct Wait {
    std::int64_t offset = 0;
    /// When a partition of its topic last moved towards its goal.
    Clock::time_point since{};
    /// By partition: how far it had been read, and its end as of its first write after that.
    std::map<std::int32_t, std::int64_t> read{};
    std::map<std::int32_t, std::int64_t> goals{};

    void note(const SourcePosition& position) {
      const std::int64_t former = std::exchange(read[position.partition], position.next_offset);
      if (former == position.next_offset) return;
      if (former < goals.try_emplace(position.partition, position.end_offset).first->second)
        since = Clock::now();
    }
  };

  Result<std::vector<kafka::Record>> poll(std::chrono::milliseconds wait, ledger::Health& health) {
    auto records = consumer_.poll(Ingester::batch_events, Ingester::batch_bytes, wait);
    if (!records) return fail(ErrorKind::unavailable, "{}", records.error().message);
    const std::size_t lost_before = resumption_.lost().size();
    std::erase_if(*records, [&](const auto& record) { return !resumption_.admits(record); });
    if (resumption_.lost().size() > lost_before) {
      for (const auto& [place, cause] : resumption_.lost()) {
        consumer_.remove_partition(place.second, place.first);
      }
    }
    if (!resumption_.lost().empty()) {
      health.failing(resumption_.lost().begin()->second);
    } else if (Clock::now() >= proven_) {
      health.working();
    }
    return records;
  }

  [[nodiscard]] Result<std::vector<SourcePosition>> stored_positions() const {
    KITH_ASSIGN(const graph::Snapshot latest, deployment_.snapshot(ingester_.backend().replica));
    return source_positions(latest);
  }

  Result<std::map<std::string, std::int32_t>> find_topics() {
    if (source_.pattern) return consumer_.list_topics(metadata_time);
    KITH_ASSIGN(const std::int32_t count, consumer_.count_partitions(metadata_time));
    return std::map<std::string, std::int32_t>{{source_.topic, count}};
  }

  Result<> add_new_partitions() {
    KITH_ASSIGN(const auto topics, find_topics());
    bool any = false;
    // All are asked about first, since a request waits behind an idle fetch.
    std::map<Place, std::optional<std::int64_t>> starts;
    for (const auto& [topic, count] : topics) {
      if (count == 0 || router_.source_of(topic) != &source_) continue;
      any = true;
      for (std::int32_t& next = partitions_[topic]; next < count; ++next) {
        if (!owns_(topic, next)) continue;
        std::optional<std::int64_t> start;
        if (const auto known = positions_.find({topic, next}); known != positions_.end()) {
          KITH_ASSIGN(const auto offsets, consumer_.offsets(next, metadata_time, topic));
          start = resumption_.start(known->second, offsets);
          if (!start) continue;
        }
        starts[{topic, next}] = start;
      }
    }
    for (const auto& [place, start] : starts)
      KITH_TRY(consumer_.add_partition(place.second, start, place.first));
    next_look_ = Clock::now() + (any ? new_partitions_interval : missing_topic_interval);
    return {};
  }

  Result<> start_reading(const Place& place) {
    const auto known = positions_.find(place);
    return consumer_.add_partition(
        place.second,
        known == positions_.end() ? std::nullopt : std::optional(known->second.next_offset),
        place.first);
  }

  /// The other partitions go on meanwhile: what it waits for is earlier in the database's log.
  Result<> hold(const kafka::Record& record) {
    const Place place = place_of(record);
    consumer_.remove_partition(place.second, place.first);
    held_[place] = Clock::now() + hold_time;
    KITH_ASSIGN(const auto stored, stored_positions());
    const auto [known, added] = waits_.try_emplace(place);
    Wait& wait = known->second;
    const bool begins = added || wait.offset != record.offset;
    if (begins) wait = {record.offset, Clock::now()};
    for (const SourcePosition& position : stored) {
      if (position.topic != record.topic) continue;
      if (begins) wait.read[position.partition] = position.next_offset;
      wait.note(position);
    }
    return {};
  }

  Result<> resume_held() {
    for (auto held = held_.begin(); held != held_.end();) {
      if (held->second > Clock::now()) {
        ++held;
        continue;
      }
      KITH_TRY(start_reading(held->first));
      held = held_.erase(held);
    }
    return {};
  }

  [[nodiscard]] Message read(const kafka::Record& record) const {
    const auto wait = waits_.empty() ? waits_.end() : waits_.find(place_of(record));
    const bool given_up = wait != waits_.end() && wait->second.offset == record.offset &&
                          Clock::now() - wait->second.since > patience;
    Message message = read_record(record, source_);
    message.patient = !given_up;
    return message;
  }

  [[nodiscard]] Batch prepare(std::vector<kafka::Record> records) const {
    Batch batch{std::move(records)};
    batch.messages.reserve(batch.records.size());
    for (const kafka::Record& record : batch.records) batch.messages.push_back(read(record));
    if (!batch.messages.empty()) {
      batch.prepared = block_on(ingester_.prepare(deployment_.store_id(), batch.messages, stop_));
    }
    return batch;
  }

  Result<> apply_all(Batch batch) {
    auto& [records, messages, prepared] = batch;
    for (std::size_t done = 0; done < records.size(); prepared = {}) {
      KITH_ASSIGN(const std::size_t count, apply(std::span(records).subspan(done),
                                                 std::span(messages).subspan(done), prepared));
      done += count;
      if (count > 0) continue;
      KITH_TRY(hold(records[done]));
      const Place place = place_of(records[done]);
      std::size_t kept = done;
      for (std::size_t i = done; i < records.size(); ++i) {
        if (place_of(records[i]) == place) continue;
        records[kept] = std::move(records[i]);
        messages[kept++] = std::move(messages[i]);
      }
      records.resize(kept);
      messages.resize(kept);
    }
    return {};
  }

  /// Returns how many of the records it has dealt with.
  Result<std::size_t> apply(std::span<const kafka::Record> records,
                            std::span<const Message> messages, Prepared& prepared) {
    Positions moved;
    const Companion companion = [&](graph::Transaction& transaction,
                                    std::span<const Outcome> outcomes) {
      moved = positions_after(records, outcomes);
      if (far_behind()) transaction.mark_late();
      return store_progress(transaction, records, outcomes, moved);
    };
    KITH_ASSIGN(const Ingested ingested, block_on(ingester_.apply(deployment_.store_id(), messages,
                                                                  companion, stop_, &prepared)));
    for (auto& [place, position] : moved) {
      unread_[place] = {std::max<std::int64_t>(position.end_offset - position.next_offset, 0),
                        Clock::now()};
      positions_[place] = std::move(position);
    }

    const auto rejected = [](const Outcome& outcome) { return !outcome.result; };
    if (const auto first = std::ranges::find_if(ingested.outcomes, rejected);
        first != ingested.outcomes.end()) {
      const kafka::Record& record =
          records[static_cast<std::size_t>(first - ingested.outcomes.begin())];
      log::warning(
          "store {}: topic {}, partition {}, offset {}: rejected: {} (dead letters in this batch: "
          "{})",
          quote(deployment_.store_name()), quote(record.topic), record.partition, record.offset,
          first->result.error().message, std::ranges::count_if(ingested.outcomes, rejected));
    }
    return ingested.outcomes.size();
  }

  /// As of the last write, in the partitions that this node reads and has lately had records from.
  [[nodiscard]] bool far_behind() const {
    std::int64_t unread = 0;
    Clock::time_point last{};
    for (const auto& [place, known] : unread_) last = std::max(last, known.at);
    for (const auto& [place, known] : unread_) {
      if (last - known.at < unread_time) unread += known.records;
    }
    return unread > far_behind_records;
  }

  [[nodiscard]] Positions positions_after(std::span<const kafka::Record> records,
                                          std::span<const Outcome> outcomes) const {
    Positions moved;
    SourcePosition* position = nullptr;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      const kafka::Record& record = records[i];
      if (position == nullptr || position->partition != record.partition ||
          position->topic != record.topic) {
        const Place place = place_of(record);
        const auto known = positions_.find(place);
        position = &moved
                        .try_emplace(place, known != positions_.end()
                                                ? known->second
                                                : SourcePosition{place.first, place.second})
                        .first->second;
        position->end_offset = consumer_.known_end(place.second, place.first);
      }
      position->next_offset = record.offset + 1;
      position->last_digest = digest_of(record);
      if (const Result<Accepted>& result = outcomes[i].result) {
        ++(*result == Accepted::applied ? position->applied : position->skipped);
      } else {
        ++position->rejected;
        position->last_rejection =
            fmt::format("offset {}: {}", record.offset, result.error().message);
      }
    }
    return moved;
  }

  /// The former positions are among what the write read, so two readers cannot both apply a record.
  Task<Result<>> store_progress(graph::Transaction& transaction,
                                std::span<const kafka::Record> records,
                                std::span<const Outcome> outcomes, const Positions& moved) const {
    if (!deployment_.governs(transaction.view())) {
      co_return fail(ErrorKind::cancelled, "the project has changed");
    }
    for (const auto& [place, position] : moved) {
      KITH_CO_ASSIGN(const auto stored, transaction.catalog(position.key()));
      const auto known = positions_.find(place);
      if (stored.value_or("") != (known == positions_.end() ? "" : known->second.encode())) {
        co_return fail(ErrorKind::cancelled, "another reader has moved partition {}", place.second);
      }
      transaction.put(position.key(), position.encode());
    }
    std::vector<ledger::DeadLetter> letters;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (!outcomes[i].result) letters.push_back(letter_of(records[i], outcomes[i]));
    }
    co_return co_await ledger::put(transaction, letters);
  }

  const project::Deployment& deployment_;
  const project::Source& source_;
  project::TopicRouter router_;
  const Ingester& ingester_;
  kafka::Consumer& consumer_;
  const OwnsPartition& owns_;
  std::stop_token stop_;
  /// As stored.
  Positions positions_;
  std::map<Place, Unread> unread_;
  Resumption resumption_;
  /// Some faults are reported only by a fetch, so it is not known to work before this.
  Clock::time_point proven_;
  /// By topic, how many it has considered.
  std::map<std::string, std::int32_t> partitions_;
  Clock::time_point next_look_;
  /// Those that are not being read, and until when.
  std::map<Place, Clock::time_point> held_;
  std::map<Place, Wait> waits_;
};

}  // namespace

Result<> follow_source(const project::Deployment& deployment, const project::Source& source,
                       const kafka::Settings& kafka, const Ingester& ingester,
                       const OwnsPartition& owns, ledger::Health& health,
                       const std::stop_token& stop) {
  KITH_ASSIGN(
      const auto consumer,
      kafka::Consumer::open(kafka, source.pattern ? std::nullopt : std::optional(source.topic)));
  return Follower(deployment, source, ingester, *consumer, owns, stop).run(health);
}

}  // namespace kith::ingest
