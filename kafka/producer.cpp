#include "kafka/producer.hpp"

#include <algorithm>
#include <unordered_set>

#include "base/limits.hpp"
#include "kafka/client.hpp"

namespace kith::kafka {
namespace {

using Outcome = rd_kafka_resp_err_t;
constexpr Outcome acknowledged = RD_KAFKA_RESP_ERR_NO_ERROR;

/// How often a wait looks at its deadline and its stop token.
constexpr int wait_step_ms = 10;
constexpr int transaction_wait_ms = 10'000;

/// Whether the fault is in a message, rather than in the topic or the brokers.
bool is_refusal(Outcome outcome) {
  return outcome == RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE ||
         outcome == RD_KAFKA_RESP_ERR_RECORD_LIST_TOO_LARGE ||
         outcome == RD_KAFKA_RESP_ERR_INVALID_RECORD;
}

void on_delivery(rd_kafka_t* /*handle*/, const rd_kafka_message_t* message, void* /*client*/) {
  *static_cast<Outcome*>(message->_private) = message->err;
}

struct Patience {
  std::chrono::steady_clock::time_point start;
  std::chrono::milliseconds timeout;
  std::stop_token stop;
};

}  // namespace

struct Producer::State {
  /// Where librdkafka reports on the messages in flight; these may outlast a failed `send`.
  std::vector<Outcome> outcomes;
  std::unique_ptr<Client> client;
  std::optional<Failure> failure;
  bool transactional = false;

  /// Takes over what one of librdkafka's transaction calls returned.
  [[nodiscard]] Result<> check(rd_kafka_error_t* returned) const {
    const Owned<rd_kafka_error_t, rd_kafka_error_destroy> error(returned);
    if (!error) return {};
    return client->failure(ErrorKind::unavailable, rd_kafka_error_string(error.get()));
  }

  /// One refusal undoes a transaction, and so counts for all of its messages.
  Result<> end_transaction() {
    const auto refused = std::ranges::find_if(outcomes, is_refusal);
    if (refused == outcomes.end()) {
      return check(rd_kafka_commit_transaction(client->handle(), transaction_wait_ms));
    }
    std::ranges::fill(outcomes, Outcome(*refused));
    return check(rd_kafka_abort_transaction(client->handle(), transaction_wait_ms));
  }

  [[nodiscard]] Result<> may_wait(const Patience& patience) const {
    if (patience.stop.stop_requested()) {
      return client->failure(ErrorKind::cancelled, "sending was cancelled");
    }
    const auto waited = std::chrono::steady_clock::now() - patience.start;
    if (std::chrono::duration_cast<std::chrono::milliseconds>(waited) < patience.timeout) return {};
    return client->failure(ErrorKind::unavailable, fmt::format("no acknowledgement within {} ms",
                                                               patience.timeout.count()));
  }

  /// Queues a message, waiting for room if need be.
  Result<> enqueue(const Message& message, Outcome& outcome, const Patience& patience) const {
    char* value = message.value ? const_cast<char*>(message.value->data()) : nullptr;
    const std::size_t size = message.value ? message.value->size() : 0;
    while (rd_kafka_produce(client->topic(), RD_KAFKA_PARTITION_UA, RD_KAFKA_MSG_F_COPY, value,
                            size, message.key.data(), message.key.size(), &outcome) != 0) {
      if (const Outcome error = rd_kafka_last_error(); error != RD_KAFKA_RESP_ERR__QUEUE_FULL) {
        outcome = error;
        break;
      }
      KITH_TRY(may_wait(patience));
      rd_kafka_poll(client->handle(), wait_step_ms);
    }
    return {};
  }

  /// Gives each message's outcome: acknowledged, or a refusal.
  Result<std::vector<Outcome>> deliver(std::span<const Message> messages,
                                       const Patience& patience) {
    outcomes.assign(messages.size(), acknowledged);
    if (transactional) KITH_TRY(check(rd_kafka_begin_transaction(client->handle())));
    for (std::size_t i = 0; i < messages.size(); ++i) {
      KITH_TRY(enqueue(messages[i], outcomes[i], patience));
    }
    while (rd_kafka_flush(client->handle(), wait_step_ms) != RD_KAFKA_RESP_ERR_NO_ERROR) {
      KITH_TRY(may_wait(patience));
    }
    if (transactional) KITH_TRY(end_transaction());
    for (const Outcome outcome : outcomes) {
      if (outcome != acknowledged && !is_refusal(outcome)) {
        return client->failure(ErrorKind::unavailable, rd_kafka_err2str(outcome));
      }
    }
    return outcomes;
  }

  /// A broker refuses a whole batch for one message's fault, so each of those is tried again alone.
  /// Later messages of their keys are repeated after them, so that a key's last one stays last.
  Result<std::vector<Refusal>> send(std::span<const Message> messages, const Patience& patience) {
    KITH_ASSIGN(const std::vector<Outcome> first, deliver(messages, patience));
    std::vector<Refusal> refusals;
    std::unordered_set<std::string_view> resent_keys;
    for (std::size_t i = 0; i < messages.size(); ++i) {
      if (first[i] == acknowledged && !resent_keys.contains(messages[i].key)) continue;
      KITH_TRY(may_wait(patience));
      KITH_ASSIGN(const std::vector<Outcome> alone, deliver(messages.subspan(i, 1), patience));
      if (alone[0] == acknowledged) {
        resent_keys.insert(messages[i].key);
      } else {
        refusals.push_back({i, rd_kafka_err2str(alone[0])});
      }
    }
    return refusals;
  }
};

Result<std::unique_ptr<Producer>> Producer::open(const Settings& settings, std::string topic,
                                                 const ProducerOptions& options) {
  Client::Properties properties = {
      {"acks", "all"},
      {"allow.auto.create.topics", options.create_topic ? "true" : "false"},
      {"batch.size", std::to_string(256 * limits::kib)},
      {"compression.codec", "lz4"},
      {"enable.idempotence", "true"},
      // Only while `send` is still queueing: its flush ends the wait.
      {"linger.ms", "5"},
      {"message.max.bytes", std::to_string(limits::kafka_message_bytes)},
      // The caller's timeout is the only one.
      {"message.timeout.ms", "0"},
      {"partitioner", "murmur2_random"},
      {"queue.buffering.max.kbytes", std::to_string(limits::kafka_message_bytes / limits::kib)},
  };
  auto state = std::make_unique<State>();
  state->transactional = !options.transactional_id.empty();
  if (state->transactional) {
    properties["transactional.id"] = options.transactional_id;
    properties.erase("message.timeout.ms");
    // Each transaction first meets the end of the one before, and is told to try again.
    properties["retry.backoff.ms"] = "10";
  }
  KITH_ASSIGN(state->client, Client::open(RD_KAFKA_PRODUCER, settings, std::move(topic),
                                          std::move(properties), on_delivery));
  if (state->transactional) {
    KITH_TRY(
        state->check(rd_kafka_init_transactions(state->client->handle(), transaction_wait_ms)));
  }
  return std::unique_ptr<Producer>(new Producer(std::move(state)));
}

Producer::Producer(std::unique_ptr<State> state) : state_(std::move(state)) {}

Producer::~Producer() {
  rd_kafka_purge(state_->client->handle(), RD_KAFKA_PURGE_F_QUEUE | RD_KAFKA_PURGE_F_INFLIGHT);
  rd_kafka_poll(state_->client->handle(), 0);
}

Result<std::vector<Refusal>> Producer::send(std::span<const Message> messages,
                                            std::chrono::milliseconds timeout,
                                            const std::stop_token& stop) {
  if (state_->failure) return *state_->failure;
  auto refusals = state_->send(messages, {std::chrono::steady_clock::now(), timeout, stop});
  if (!refusals) state_->failure = Failure(refusals.error());
  return refusals;
}

}  // namespace kith::kafka
