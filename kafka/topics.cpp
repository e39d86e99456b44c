#include "kafka/topics.hpp"

#include <algorithm>
#include <array>

#include "kafka/client.hpp"

namespace kith::kafka {
namespace {

constexpr int wait_ms = 15'000;
constexpr int most_replicas = 3;

Result<> create(const Client& client, int replicas) {
  std::array<char, 512> cause{};
  const Owned<rd_kafka_NewTopic_t, rd_kafka_NewTopic_destroy> topic(
      rd_kafka_NewTopic_new(client.topic_name().c_str(), 1, replicas, cause.data(), cause.size()));
  if (!topic) return client.failure(ErrorKind::invalid, cause.data());
  const std::string in_sync = std::to_string(std::max(replicas - 1, 1));
  rd_kafka_NewTopic_set_config(topic.get(), "min.insync.replicas", in_sync.c_str());
  rd_kafka_NewTopic_set_config(topic.get(), "unclean.leader.election.enable", "false");
  rd_kafka_NewTopic_set_config(topic.get(), "cleanup.policy", "delete");
  rd_kafka_NewTopic_set_config(topic.get(), "max.message.bytes", "2097152");

  const Owned<rd_kafka_queue_t, rd_kafka_queue_destroy> queue(rd_kafka_queue_new(client.handle()));
  rd_kafka_NewTopic_t* topics = topic.get();
  rd_kafka_CreateTopics(client.handle(), &topics, 1, nullptr, queue.get());
  const Owned<rd_kafka_event_t, rd_kafka_event_destroy> event(
      rd_kafka_queue_poll(queue.get(), wait_ms));
  if (!event) return client.failure(ErrorKind::unavailable, "creating it got no answer");
  if (rd_kafka_event_error(event.get()) != RD_KAFKA_RESP_ERR_NO_ERROR) {
    return client.failure(ErrorKind::unavailable, rd_kafka_event_error_string(event.get()));
  }
  std::size_t count = 0;
  const rd_kafka_topic_result_t** results =
      rd_kafka_CreateTopics_result_topics(rd_kafka_event_CreateTopics_result(event.get()), &count);
  const rd_kafka_resp_err_t error = rd_kafka_topic_result_error(results[0]);
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR || error == RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS) {
    return {};
  }
  return client.failure(ErrorKind::invalid,
                        fmt::format("it cannot be created: {}", rd_kafka_err2str(error)));
}

}  // namespace

Result<> ensure_ordered_topic(const Settings& settings, const std::string& topic) {
  KITH_ASSIGN(const auto client, Client::open(RD_KAFKA_CONSUMER, settings, topic,
                                              {{"allow.auto.create.topics", "false"}}));
  const rd_kafka_metadata_t* answer = nullptr;
  const rd_kafka_resp_err_t error =
      rd_kafka_metadata(client->handle(), 0, client->topic(), &answer, wait_ms);
  if (error != RD_KAFKA_RESP_ERR_NO_ERROR) {
    return client->failure(ErrorKind::unavailable,
                           fmt::format("no broker answered ({})", rd_kafka_err2str(error)));
  }
  const Owned<const rd_kafka_metadata_t, rd_kafka_metadata_destroy> metadata(answer);
  const int partitions = metadata->topic_cnt == 0 ? 0 : metadata->topics[0].partition_cnt;
  if (partitions == 0) return create(*client, std::clamp(metadata->broker_cnt, 1, most_replicas));
  if (partitions == 1) return {};
  return client->failure(ErrorKind::invalid,
                         fmt::format("it has {} partitions, and must have one", partitions));
}

}  // namespace kith::kafka
