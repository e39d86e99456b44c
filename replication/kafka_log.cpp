#include "replication/kafka_log.hpp"

#include "base/ids.hpp"
#include "base/limits.hpp"
#include "base/log.hpp"

namespace kith::replication {
namespace {

using namespace std::chrono_literals;

constexpr auto poll_time = 100ms;
constexpr auto ask_time = 15s;
constexpr auto send_time = 10s;
constexpr std::size_t poll_records = 1024;

Result<> send(std::unique_ptr<kafka::Producer>& producer, const kafka::Settings& kafka,
              const std::string& topic, std::span<const kafka::Message> messages,
              const std::stop_token& stop) {
  if (!producer) {
    KITH_ASSIGN(producer, kafka::Producer::open(kafka, topic, {.create_topic = false}));
  }
  KITH_ASSIGN(const auto refusals, producer->send(messages, send_time, stop));
  if (refusals.empty()) return {};
  return fail(ErrorKind::unavailable, "the topic {} refuses a message: {}", topic,
              refusals[0].cause);
}

}  // namespace

Result<std::vector<std::pair<Offset, std::string>>> LogCursor::poll() {
  if (!consumer_) {
    KITH_ASSIGN(consumer_, kafka::Consumer::open(kafka_, topic_));
    KITH_TRY(consumer_->add_partition(0, static_cast<std::int64_t>(raw(next_))));
  }
  std::vector<std::pair<Offset, std::string>> entries;
  auto records = consumer_->poll(poll_records, limits::record_bytes, poll_time);
  if (!records) {
    if (records.error().kind == ErrorKind::not_found) return Failure(records.error());
    log::warning("{}; trying again", records.error().message);
    consumer_.reset();
    std::this_thread::sleep_for(poll_time);
    return entries;
  }
  for (kafka::Record& record : *records) {
    const Offset offset{static_cast<std::uint64_t>(record.offset)};
    entries.emplace_back(offset, std::move(record.value).value_or(""));
    next_ = Offset{raw(offset) + 1};
  }
  return entries;
}

Result<Extent> extent_of(const kafka::Settings& kafka, const std::string& topic) {
  KITH_ASSIGN(const auto consumer, kafka::Consumer::open(kafka, topic));
  // A topic that was just created takes a moment to get its leader.
  const auto give_up = std::chrono::steady_clock::now() + ask_time;
  while (true) {
    const auto offsets = consumer->offsets(0, ask_time);
    if (offsets) {
      return Extent{Offset{static_cast<std::uint64_t>(offsets->first)},
                    Offset{static_cast<std::uint64_t>(offsets->second)}};
    }
    if (std::chrono::steady_clock::now() > give_up) return Failure(offsets.error());
    std::this_thread::sleep_for(poll_time);
  }
}

KafkaLog::KafkaLog(kafka::Settings kafka, std::string topic)
    : kafka_(std::move(kafka)),
      topic_(std::move(topic)),
      writer_([this](const std::stop_token& stop) { write(stop); }) {}

void KafkaLog::follow(Offset from, Reader reader) {
  reader_ = std::jthread([this, from, reader = std::move(reader)](const std::stop_token& stop) {
    if (const Result<> outcome = read(from, reader, stop); !outcome)
      reader.on_failure(outcome.error());
  });
}

Result<> KafkaLog::read(Offset from, const Reader& reader, const std::stop_token& stop) const {
  KITH_ASSIGN(const Extent extent, extent_of(kafka_, topic_));
  LogCursor cursor(kafka_, topic_, from);
  for (bool caught_up = false; !stop.stop_requested();) {
    if (cursor.next() >= extent.end && !std::exchange(caught_up, true)) reader.on_caught_up();
    KITH_ASSIGN(auto entries, cursor.poll());
    for (auto& [offset, bytes] : entries) reader.on_record(offset, std::move(bytes));
  }
  return {};
}

void KafkaLog::append(std::string record) {
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back({"", std::move(record)});
  }
  queued_.notify_one();
}

void KafkaLog::write(const std::stop_token& stop) {
  std::unique_ptr<kafka::Producer> producer;
  while (true) {
    std::unique_lock lock(mutex_);
    if (!queued_.wait(lock, stop, [this] { return !queue_.empty(); })) return;
    const std::vector<kafka::Message> messages = std::exchange(queue_, {});
    lock.unlock();
    while (true) {
      const Result<> sent = send(producer, kafka_, topic_, messages, stop);
      if (stop.stop_requested()) return;
      if (sent) break;
      log::warning("{}; trying again", sent.error().message);
      producer.reset();
      std::this_thread::sleep_for(5 * poll_time);
    }
  }
}

}  // namespace kith::replication
