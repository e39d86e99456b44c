#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>

#include "base/limits.hpp"
#include "cli/destination.hpp"
#include "cli/event_splitter.hpp"
#include "cli/input_file.hpp"
#include "kafka/consumer.hpp"
#include "tests/cli/program.hpp"

namespace kith::cli {
namespace {

using test::error_of;
using test::must;
using testing::ElementsAre;
using testing::HasSubstr;
using Input = Program;
using Kafka = Program;

/// Each event as `LINE TEXT` or `LINE! CAUSE`. They must not depend on where the text is cut.
std::vector<std::string> split(std::string_view text, std::size_t limit_bytes = 1000) {
  std::vector<std::string> former;
  for (std::size_t piece = 1; piece <= text.size(); ++piece) {
    EventSplitter splitter(limit_bytes);
    std::vector<std::string> events;
    for (std::size_t at = 0; at < text.size(); at += piece) {
      for (const auto& event : splitter.feed(text.substr(at, piece), at + piece >= text.size())) {
        events.push_back(event.text
                             ? fmt::format("{} {}", event.line, *event.text)
                             : fmt::format("{}! {}", event.line, event.text.error().message));
      }
    }
    EXPECT_TRUE(piece == 1 || events == former) << "pieces of " << piece;
    former = std::move(events);
  }
  return former;
}

TEST(EventSplitter, ReadsLines) {
  EXPECT_THAT(split("\n{}\n \t\n[1,\n\uFEFF{\"a\":1}"),
              ElementsAre("2 {}", "4 [1,", "5 {\"a\":1}"));
  EXPECT_THAT(split(" \n\n"), ElementsAre());
}

TEST(EventSplitter, ABrokenFirstLineIsStillALine) {
  EXPECT_THAT(split("{\"a\":\n{}\n{}\n"), ElementsAre("1 {\"a\":", "2 {}", "3 {}"));
  EXPECT_THAT(split("[INFO] start\n{}"), ElementsAre("1 [INFO] start", "2 {}"));
}

TEST(EventSplitter, ReadsArraysAndIndentedEvents) {
  EXPECT_THAT(split(R"([{"a":"]}\"\\"},{"b":[{}]}, 5, "x,y"])"),
              ElementsAre(R"(1 {"a":"]}\"\\"})", R"(1 {"b":[{}]})", "1 5", R"(1 "x,y")"));
  EXPECT_THAT(split("[\n {\n  \"a\": 1\n },\n\n {}\n]\n[{}]\n"),
              ElementsAre("2 {   \"a\": 1  }", "6 {}", "8 {}"));
  EXPECT_THAT(split("{\n\"a\":\n{},\"b\":[\n{},\n{}]\n}\n{\n}"),
              ElementsAre(R"(1 { "a": {},"b":[ {}, {}] })", "7 { }"));
  EXPECT_THAT(split("[ ]\n"), ElementsAre());
}

TEST(EventSplitter, GoesOnAfterABrokenIndentedEvent) {
  EXPECT_THAT(split("{\n \"a\": {\n}\n{\n \"b\": \"c\n}\n{}"),
              ElementsAre("1 {  \"a\": { } ", "4! not valid JSON: a string on line 5 is not closed",
                          "7 {}"));
  EXPECT_THAT(split("[\n{},\n"),
              ElementsAre("2 {}", "2! the array that starts on line 1 is not closed"));
}

TEST(EventSplitter, PassesOverAnEventThatIsTooLarge) {
  EXPECT_THAT(split("{\"a\":12345}\n{}", 8), ElementsAre(HasSubstr("1! the event is lar"), "2 {}"));
  EXPECT_THAT(split("[{\"a\":12345},{}]", 8), ElementsAre(HasSubstr("1! the event is l"), "1 {}"));
}

TEST_F(Input, IsTheSameTextWhereverItsPiecesEnd) {
  const auto read = [&](std::string_view bytes) {
    InputFile file = must(InputFile::open(write("file", bytes)));
    std::string text;
    while (!file.ended()) text += must(file.read_text());
    return text;
  };
  const std::string filler(64 * limits::kib - 1, 'a');
  const std::string zero(1, '\0');
  EXPECT_TRUE(read(filler + "\r\nb\r") == filler + "\nb\n");
  EXPECT_TRUE(read(filler + "a" + zero + "b") == filler + "a" + zero + "b");
  EXPECT_TRUE(read(utf16(filler + "\r\n")) == filler + "\n");
  EXPECT_EQ(read("\uFEFFa\r\n"), "a\n");
  EXPECT_EQ(read(""), "");
}

TEST(Events, ADocumentKeepsItsExactText) {
  EXPECT_EQ(must(event_of_document("book", R"({"id": 18446744073709551615, "x": 1.10})")),
            R"({"type":"book","id":"18446744073709551615",)"
            R"("doc":{"id": 18446744073709551615, "x": 1.10}})");
  EXPECT_EQ(error_of(event_of_document("book", "{}")).message, "the document has no 'id'");
  EXPECT_THAT(error_of(event_of_document("book", R"({"id":[]})")).message, HasSubstr("an array"));
  EXPECT_THAT(error_of(event_of_document("book", "[]")).message, HasSubstr("must be an object"));
}

TEST(Events, TheKeyIsTheAddress) {
  EXPECT_EQ(must(key_of_event(R"({"type":"book","id":"b:1"})")), "book:b:1");
  EXPECT_EQ(must(key_of_event(R"({"type":"book","id":7})")), "book:7");
  for (const char* event : {"{", "1", R"({"id":"a"})", R"({"type":"a","id":""})"}) {
    EXPECT_FALSE(key_of_event(event)) << event;
  }
}

TEST_F(Kafka, GetsTheEventsThatHaveAnAddress) {
  rd_kafka_conf_t* quiet = rd_kafka_conf_new();
  rd_kafka_conf_set(quiet, "log_level", "0", nullptr, 0);
  const std::unique_ptr<rd_kafka_t, decltype(&rd_kafka_destroy)> host(
      rd_kafka_new(RD_KAFKA_PRODUCER, quiet, nullptr, 0), rd_kafka_destroy);
  const std::unique_ptr<rd_kafka_mock_cluster_t, decltype(&rd_kafka_mock_cluster_destroy)> cluster(
      rd_kafka_mock_cluster_new(host.get(), 1), rd_kafka_mock_cluster_destroy);
  rd_kafka_mock_topic_create(cluster.get(), "changes", 1, 1);
  const std::string brokers = rd_kafka_mock_cluster_bootstraps(cluster.get());

  const std::string event = R"({"type": "book", "id": "b1", "doc": {}})";
  const std::string file = write("events", "{}\n" + event);
  EXPECT_EQ(kith({"publish", file, "--kafka", brokers, "--topic", "changes"}), 1);
  ASSERT_EQ(out, "1 sent, 1 rejected\n");
  EXPECT_THAT(err, HasSubstr("events:1: the event has no 'type'"));

  const auto consumer = must(kafka::Consumer::open({brokers}, "changes"));
  must(consumer->add_partition(0, 0));
  const auto records = must(consumer->poll(10, limits::mib, std::chrono::seconds(60)));
  ASSERT_EQ(records.size(), 1);
  EXPECT_EQ(records[0].key, "book:b1");
  EXPECT_EQ(records[0].value, event);
}

}  // namespace
}  // namespace kith::cli
