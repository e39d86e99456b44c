#include "kafka/consumer.hpp"

#include <map>

#include "base/limits.hpp"
#include "kafka/client.hpp"

namespace kith::kafka {
namespace {

/// Errors that librdkafka reports, and then recovers from by itself.
bool passes(rd_kafka_resp_err_t error) {
  switch (error) {
    case RD_KAFKA_RESP_ERR__TRANSPORT:
    case RD_KAFKA_RESP_ERR__TIMED_OUT:
    case RD_KAFKA_RESP_ERR__TIMED_OUT_QUEUE:
    case RD_KAFKA_RESP_ERR__ALL_BROKERS_DOWN:
    case RD_KAFKA_RESP_ERR__RESOLVE:
    case RD_KAFKA_RESP_ERR_REQUEST_TIMED_OUT:
    case RD_KAFKA_RESP_ERR_NETWORK_EXCEPTION:
    case RD_KAFKA_RESP_ERR_UNKNOWN_LEADER_EPOCH:
      return true;
    default:
      return false;
  }
}

std::optional<std::string> copy(const void* bytes, std::size_t size) {
  if (bytes == nullptr) return std::nullopt;
  return std::string(static_cast<const char*>(bytes), size);
}

}  // namespace

/// Built on librdkafka's simple consumer, which needs no group and so no coordinator.
struct Consumer::State {
  std::unique_ptr<Client> client;
  Owned<rd_kafka_queue_t, rd_kafka_queue_destroy> queue;
  /// The offset at which each partition was added.
  std::map<std::int32_t, std::int64_t> starts;
  /// What has been taken since the queue was last found empty.
  std::size_t run_records = 0;
  std::size_t run_bytes = 0;
  std::optional<Failure> failure;

  /// The next record or error, if one arrives in time.
  Owned<rd_kafka_message_t, rd_kafka_message_destroy> take(int wait_ms) {
    rd_kafka_message_t* message = rd_kafka_consume_queue(queue.get(), 0);
    if (message == nullptr) {
      if (run_records >= limits::kafka_prefetch_records ||
          run_bytes >= limits::kafka_prefetch_bytes) {
        wake_fetchers();
      }
      run_records = run_bytes = 0;
      if (wait_ms > 0) message = rd_kafka_consume_queue(queue.get(), wait_ms);
    }
    if (message != nullptr) {
      run_records += 1;
      run_bytes += message->len;
    }
    return Owned<rd_kafka_message_t, rd_kafka_message_destroy>(message);
  }

  /// A fetcher that finds the queue full sleeps for up to a second, however soon there is room.
  /// Seeking to where we are wakes it, and while the queue is empty that throws nothing away.
  void wake_fetchers() const {
    const Owned<rd_kafka_topic_partition_list_t, rd_kafka_topic_partition_list_destroy> positions(
        rd_kafka_topic_partition_list_new(1));
    for (const auto& [partition, start] : starts) {
      rd_kafka_topic_partition_list_add(positions.get(), client->topic_name().c_str(), partition);
    }
    rd_kafka_position(client->handle(), positions.get());
    for (int i = 0; i < positions->cnt; ++i) {
      const rd_kafka_topic_partition_t& position = positions->elems[i];
      const std::int64_t offset =
          position.offset >= 0 ? position.offset : starts.at(position.partition);
      rd_kafka_seek(client->topic(), position.partition, offset, 0);
    }
  }

  [[nodiscard]] Failure describe(const rd_kafka_message_t& error) const {
    if (error.err == RD_KAFKA_RESP_ERR__AUTO_OFFSET_RESET) {
      return client->failure(ErrorKind::not_found,
                             fmt::format("partition {} has no offset {}: its records have expired, "
                                         "or the topic was made again",
                                         error.partition, error.offset));
    }
    return client->failure(ErrorKind::unavailable, fmt::format("partition {}: {}", error.partition,
                                                               rd_kafka_message_errstr(&error)));
  }
};

Result<std::unique_ptr<Consumer>> Consumer::open(const Settings& settings, std::string topic) {
  Client::Properties properties = {
      {"allow.auto.create.topics", "false"},
      {"auto.offset.reset", "error"},
      {"check.crcs", "true"},
      {"enable.auto.offset.store", "false"},
      {"fetch.error.backoff.ms", "100"},
      {"fetch.max.bytes", std::to_string(limits::kafka_fetch_bytes)},
      // A fetch returns as soon as there is a record, but other requests wait behind an idle one.
      {"fetch.wait.max.ms", "100"},
      {"isolation.level", "read_committed"},
      {"queued.max.messages.kbytes", std::to_string(limits::kafka_prefetch_bytes / limits::kib)},
      {"queued.min.messages", std::to_string(limits::kafka_prefetch_records)},
  };
  auto state = std::make_unique<State>();
  KITH_ASSIGN(state->client,
              Client::open(RD_KAFKA_CONSUMER, settings, std::move(topic), std::move(properties)));
  state->queue.reset(rd_kafka_queue_new(state->client->handle()));
  return std::unique_ptr<Consumer>(new Consumer(std::move(state)));
}

Consumer::Consumer(std::unique_ptr<State> state) : state_(std::move(state)) {}

Consumer::~Consumer() {
  for (const auto& [partition, start] : state_->starts) {
    rd_kafka_consume_stop(state_->client->topic(), partition);
  }
}

Result<std::int32_t> Consumer::count_partitions(std::chrono::milliseconds timeout) {
  const Client& client = *state_->client;
  rd_kafka_poll(client.handle(), 0);
  const rd_kafka_metadata_t* answer = nullptr;
  const rd_kafka_resp_err_t error =
      rd_kafka_metadata(client.handle(), 0, client.topic(), &answer, timeout_ms(timeout));
  if (error != RD_KAFKA_RESP_ERR_NO_ERROR) {
    return client.failure(ErrorKind::unavailable,
                          fmt::format("no broker answered ({})", rd_kafka_err2str(error)));
  }
  const Owned<const rd_kafka_metadata_t, rd_kafka_metadata_destroy> metadata(answer);
  if (metadata->topic_cnt == 0) return 0;
  const rd_kafka_metadata_topic_t& topic = metadata->topics[0];
  if (topic.err == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART) return 0;
  if (topic.err == RD_KAFKA_RESP_ERR_NO_ERROR) return topic.partition_cnt;
  return client.failure(ErrorKind::unavailable, rd_kafka_err2str(topic.err));
}

Result<std::pair<std::int64_t, std::int64_t>> Consumer::offsets(std::int32_t partition,
                                                                std::chrono::milliseconds timeout) {
  const Client& client = *state_->client;
  std::pair<std::int64_t, std::int64_t> offsets;
  const rd_kafka_resp_err_t error =
      rd_kafka_query_watermark_offsets(client.handle(), client.topic_name().c_str(), partition,
                                       &offsets.first, &offsets.second, timeout_ms(timeout));
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return offsets;
  return client.failure(ErrorKind::unavailable, rd_kafka_err2str(error));
}

Result<> Consumer::add_partition(std::int32_t partition, std::optional<std::int64_t> offset) {
  const Client& client = *state_->client;
  const auto refusal = [&](std::string_view cause) {
    return client.failure(ErrorKind::invalid, fmt::format("partition {}: {}", partition, cause));
  };
  if (state_->starts.contains(partition)) return refusal("it is already being read");
  if (offset && *offset < 0) return refusal(fmt::format("{} is no offset", *offset));
  const std::int64_t start = offset.value_or(RD_KAFKA_OFFSET_BEGINNING);
  if (rd_kafka_consume_start_queue(client.topic(), partition, start, state_->queue.get()) != 0) {
    return refusal(rd_kafka_err2str(rd_kafka_last_error()));
  }
  state_->starts.emplace(partition, start);
  return {};
}

Result<std::vector<Record>> Consumer::poll(std::size_t max_records, std::size_t max_bytes,
                                           std::chrono::milliseconds timeout) {
  State& state = *state_;
  // Connection errors queue up apart from the records, until they are taken.
  rd_kafka_poll(state.client->handle(), 0);

  std::vector<Record> records;
  std::size_t bytes = 0;
  int wait_ms = timeout_ms(timeout);
  while (!state.failure && records.size() < max_records && bytes < max_bytes) {
    const auto message = state.take(std::exchange(wait_ms, 0));
    if (!message) break;
    if (message->err == RD_KAFKA_RESP_ERR_NO_ERROR) {
      records.push_back({message->partition, message->offset, copy(message->key, message->key_len),
                         copy(message->payload, message->len)});
      bytes += message->key_len + message->len;
    } else if (!passes(message->err)) {
      state.failure = state.describe(*message);
    }
  }
  if (records.empty() && state.failure) return *state.failure;
  return records;
}

}  // namespace kith::kafka
