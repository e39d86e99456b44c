#include <gmock/gmock.h>
#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>

#include <algorithm>
#include <map>
#include <thread>

#include "base/limits.hpp"
#include "kafka/consumer.hpp"
#include "kafka/producer.hpp"
#include "tests/support/results.hpp"

namespace kith::kafka {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using test::must;
using testing::HasSubstr;
using Values = std::vector<std::optional<std::string>>;

/// Only a broken test waits this long.
constexpr auto patience = 60s;
constexpr std::int16_t produce_request = 0;

/// Polls until `count` records have come.
std::vector<Record> take(Consumer& consumer, std::size_t count) {
  std::vector<Record> all;
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (all.size() < count && std::chrono::steady_clock::now() < deadline) {
    const std::size_t wanted = std::min<std::size_t>(count - all.size(), 2000);
    for (Record& record : must(consumer.poll(wanted, limits::mib, 1s))) {
      all.push_back(std::move(record));
    }
  }
  return all;
}

Values values(const std::vector<Record>& records) {
  Values all;
  for (const Record& record : records) all.push_back(record.value);
  return all;
}

/// librdkafka's mock of one broker, on loopback.
class KafkaTest : public testing::Test {
 public:
  KafkaTest() {
    rd_kafka_conf_t* conf = rd_kafka_conf_new();
    rd_kafka_conf_set(conf, "log_level", "0", nullptr, 0);
    host = rd_kafka_new(RD_KAFKA_PRODUCER, conf, nullptr, 0);
    cluster = rd_kafka_mock_cluster_new(host, 1);
    settings.brokers = rd_kafka_mock_cluster_bootstraps(cluster);
    rd_kafka_mock_topic_create(cluster, "one", 1, 1);
  }

  ~KafkaTest() override {
    rd_kafka_mock_cluster_destroy(cluster);
    rd_kafka_destroy(host);
  }

  [[nodiscard]] Result<std::vector<Refusal>> try_send(const std::string& topic,
                                                      const std::vector<Message>& messages) const {
    return must(Producer::open(settings, topic))->send(messages, patience, {});
  }

  void send(const std::string& topic, const std::vector<Message>& messages) const {
    EXPECT_TRUE(must(try_send(topic, messages)).empty());
  }

  [[nodiscard]] std::unique_ptr<Consumer> read(const std::string& topic,
                                               std::optional<std::int64_t> offset = {}) const {
    auto consumer = must(Consumer::open(settings, topic));
    const std::int32_t partitions = must(consumer->count_partitions(patience));
    for (std::int32_t i = 0; i < partitions; ++i) must(consumer->add_partition(i, offset));
    return consumer;
  }

  void fail_next_produce(rd_kafka_resp_err_t error) const {
    rd_kafka_mock_push_request_errors_array(cluster, produce_request, 1, &error);
  }

  rd_kafka_t* host;
  rd_kafka_mock_cluster_t* cluster;
  Settings settings;
};

TEST_F(KafkaTest, CarriesValuesAndTombstonesFromAnyOffset) {
  const std::string binary("\0\xff", 2);
  send("one", {{"a", "1"}, {"", ""}, {"a", std::nullopt}, {binary, binary}});
  const std::vector<Record> records = take(*read("one"), 4);
  ASSERT_EQ(values(records), (Values{"1", "", std::nullopt, binary}));
  EXPECT_EQ(records[1].key, "");
  EXPECT_EQ(records[3].key, binary);
  EXPECT_EQ(records[3].offset, 3);
  EXPECT_EQ(values(take(*read("one", 2), 2)), (Values{std::nullopt, binary}));
}

TEST_F(KafkaTest, PlacesKeysAsJavaDoes) {
  rd_kafka_mock_topic_create(cluster, "seven", 7, 1);
  send("seven", {{"a"}, {"book:1"}, {"book:2"}, {"author:anne"}, {""}});
  std::map<std::string, std::int32_t> partitions;
  for (const Record& record : take(*read("seven"), 5)) partitions[*record.key] = record.partition;
  // From Utils.toPositive(Utils.murmur2(key)) % 7 in Kafka's Java client.
  const std::map<std::string, std::int32_t> expected = {
      {"a", 5}, {"book:1", 4}, {"book:2", 1}, {"author:anne", 3}, {"", 2}};
  EXPECT_EQ(partitions, expected);
}

TEST_F(KafkaTest, ReadsEachRecordOnceFromATopicLargerThanThePrefetch) {
  rd_kafka_mock_topic_create(cluster, "large", 3, 1);
  std::vector<Message> messages(3 * limits::kafka_prefetch_records);
  for (std::size_t i = 0; i < messages.size(); ++i) messages[i].key = std::to_string(i);
  send("large", messages);
  const auto consumer = read("large");
  const std::vector<Record> records = take(*consumer, messages.size());
  ASSERT_EQ(records.size(), messages.size());
  std::map<std::int32_t, std::int64_t> next;
  for (const Record& record : records) ASSERT_EQ(record.offset, next[record.partition]++);
  send("large", {{"last", "last"}});
  EXPECT_EQ(values(take(*consumer, 1)), Values{"last"});
}

TEST_F(KafkaTest, APollKeepsToItsBounds) {
  send("one", std::vector<Message>(20, {"k", "123456789"}));
  const auto consumer = read("one");
  EXPECT_THAT(must(consumer->poll(2, limits::mib, patience)).size(), testing::AnyOf(1, 2));
  EXPECT_THAT(must(consumer->poll(20, 15, patience)).size(), testing::AnyOf(1, 2));
  EXPECT_EQ(must(consumer->poll(20, 1, patience)).size(), 1);
}

TEST_F(KafkaTest, AMissingTopicHasNoPartitionsUntilItIsMade) {
  rd_kafka_mock_topic_create(cluster, "late", 3, 1);
  rd_kafka_mock_topic_set_error(cluster, "late", RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART);
  const auto consumer = must(Consumer::open(settings, "late"));
  EXPECT_EQ(must(consumer->count_partitions(patience)), 0);
  rd_kafka_mock_topic_set_error(cluster, "late", RD_KAFKA_RESP_ERR_NO_ERROR);
  EXPECT_EQ(must(consumer->count_partitions(patience)), 3);
}

TEST_F(KafkaTest, AnOffsetThatThePartitionLacksIsAnError) {
  send("one", {{"a", "1"}});
  const auto consumer = read("one", 42);
  const Error error = error_of(consumer->poll(1, 1, patience));
  EXPECT_EQ(error.kind, ErrorKind::not_found);
  EXPECT_THAT(error.message,
              HasSubstr("'one' at " + settings.brokers + ": partition 0 has no offset 42"));
  EXPECT_EQ(error_of(consumer->poll(1, 1, 0ms)).message, error.message);
}

TEST_F(KafkaTest, AConsumerOutlastsABrokerThatIsAway) {
  send("one", {{"a", "before"}});
  const auto consumer = read("one");
  EXPECT_EQ(values(take(*consumer, 1)), Values{"before"});
  rd_kafka_mock_broker_set_down(cluster, 1);
  EXPECT_TRUE(must(consumer->poll(1, 1, 100ms)).empty());
  EXPECT_EQ(error_of(consumer->count_partitions(50ms)).kind, ErrorKind::unavailable);
  rd_kafka_mock_broker_set_up(cluster, 1);
  send("one", {{"a", "after"}});
  EXPECT_EQ(values(take(*consumer, 1)), Values{"after"});
}

TEST_F(KafkaTest, SendingToABrokerThatIsAwayEndsAtTheTimeoutOrOnStop) {
  rd_kafka_mock_broker_set_down(cluster, 1);
  const std::vector<Message> messages = {{"a", "1"}};
  const auto producer = must(Producer::open(settings, "one"));
  const Error error = error_of(producer->send(messages, 50ms, {}));
  EXPECT_THAT(error.message, HasSubstr("no acknowledgement within 50 ms"));
  EXPECT_EQ(error_of(producer->send({}, patience, {})).message, error.message);

  std::stop_source stop;
  const std::jthread stopper([&] { stop.request_stop(); });
  const auto stopped = must(Producer::open(settings, "one"));
  EXPECT_EQ(error_of(stopped->send(messages, 1h, stop.get_token())).kind, ErrorKind::cancelled);
}

TEST_F(KafkaTest, RefusesOnlyTheMessageThatIsTooLarge) {
  const std::string huge(limits::kafka_message_bytes + 1, 'x');
  const auto refusals = must(try_send("one", {{"a", "1"}, {"b", huge}, {"b", "3"}}));
  ASSERT_EQ(refusals.size(), 1);
  EXPECT_EQ(refusals[0].index, 1);
  EXPECT_THAT(refusals[0].cause, HasSubstr("too large"));
  EXPECT_EQ(values(take(*read("one"), 2)), (Values{"1", "3"}));
}

TEST_F(KafkaTest, SendsTheMessagesOfARefusedBatchAgainAndKeepsTheLastOneLast) {
  fail_next_produce(RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE);
  // Too large to share a batch with the others.
  const std::string large(512 * limits::kib, 'x');
  send("one", {{"a", "1"}, {"a", large}, {"a", "3"}});
  EXPECT_TRUE(values(take(*read("one"), 5)) == (Values{large, "3", "1", large, "3"}));
}

TEST_F(KafkaTest, AFaultOfTheTopicIsAnErrorAndNoRefusal) {
  fail_next_produce(RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED);
  EXPECT_THAT(error_of(try_send("one", {{"a", "1"}})).message, HasSubstr("authorization failed"));
}

TEST_F(KafkaTest, RefusesBadArguments) {
  EXPECT_THAT(error_of(Consumer::open({""}, "one")).message, HasSubstr("no Kafka brokers"));
  EXPECT_THAT(error_of(Producer::open(settings, "a b")).message,
              HasSubstr("'a b' is no Kafka topic name"));
  const auto consumer = read("one");
  EXPECT_THAT(error_of(consumer->add_partition(0, 0)).message, HasSubstr("already being read"));
  EXPECT_THAT(error_of(consumer->add_partition(1, -1)).message, HasSubstr("-1 is no offset"));
}

}  // namespace
}  // namespace kith::kafka
