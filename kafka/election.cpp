#include "kafka/election.hpp"

#include "kafka/client.hpp"

namespace kith::kafka {
namespace {

using Partitions = Owned<rd_kafka_topic_partition_list_t, rd_kafka_topic_partition_list_destroy>;

}  // namespace

Election::Election(std::unique_ptr<Client> client) : client_(std::move(client)) {}

Election::~Election() = default;

Result<std::unique_ptr<Election>> Election::join(const Settings& settings,
                                                 const std::string& topic) {
  Client::Properties properties = {
      {"allow.auto.create.topics", "false"},
      {"enable.auto.commit", "false"},
      {"group.id", topic},
      {"heartbeat.interval.ms", "300"},
      {"partition.assignment.strategy", "range"},
      // The least that a broker allows by default. It is how long a dead leader goes unnoticed.
      {"session.timeout.ms", "6000"},
      {"topic.metadata.refresh.interval.ms", "2000"},
  };
  KITH_ASSIGN(auto client, Client::open(RD_KAFKA_CONSUMER, settings, topic, std::move(properties)));
  rd_kafka_poll_set_consumer(client->handle());
  const Partitions topics(rd_kafka_topic_partition_list_new(1));
  rd_kafka_topic_partition_list_add(topics.get(), topic.c_str(), RD_KAFKA_PARTITION_UA);
  if (const auto error = rd_kafka_subscribe(client->handle(), topics.get())) {
    return client->failure(ErrorKind::invalid, rd_kafka_err2str(error));
  }
  return std::unique_ptr<Election>(new Election(std::move(client)));
}

bool Election::chosen() {
  while (rd_kafka_message_t* message = rd_kafka_consumer_poll(client_->handle(), 0)) {
    rd_kafka_message_destroy(message);
  }
  rd_kafka_topic_partition_list_t* assigned = nullptr;
  if (rd_kafka_assignment(client_->handle(), &assigned) != RD_KAFKA_RESP_ERR_NO_ERROR) return false;
  return Partitions(assigned)->cnt > 0;
}

}  // namespace kith::kafka
