#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "kafka/consumer.hpp"
#include "kafka/producer.hpp"
#include "replication/log.hpp"

namespace kith::replication {

/// Reads a log's topic in order, on the caller's thread, and waits out a broker that is away.
class LogCursor {
 public:
  LogCursor(kafka::Settings kafka, std::string topic, Offset from)
      : kafka_(std::move(kafka)), topic_(std::move(topic)), next_(from) {}

  /// What arrives within a tenth of a second. It fails only if the log has no such offset.
  Result<std::vector<std::pair<Offset, std::string>>> poll();

  [[nodiscard]] Offset next() const { return next_; }

 private:
  kafka::Settings kafka_;
  std::string topic_;
  Offset next_;
  std::unique_ptr<kafka::Consumer> consumer_;
};

/// The offsets that a log's topic still has: the first, and the one after the last.
struct Extent {
  Offset first{};
  Offset end{};
};

[[nodiscard]] Result<Extent> extent_of(const kafka::Settings& kafka, const std::string& topic);

/// The log of a cluster: a topic of one partition. What is appended must fit one message. It is
/// sent until the brokers acknowledge it, and so may arrive more than once.
class KafkaLog final : public Log {
 public:
  KafkaLog(kafka::Settings kafka, std::string topic);

  void follow(Offset from, Reader reader) override;
  void append(std::string record) override;
  /// Other nodes may need what this one does not, so the topic's own retention decides.
  void release(Offset /*offset*/) override {}

  /// Returns once the reader is no longer called.
  void stop_following() { reader_ = {}; }

 private:
  Result<> read(Offset from, const Reader& reader, const std::stop_token& stop) const;
  void write(const std::stop_token& stop);

  kafka::Settings kafka_;
  std::string topic_;
  std::mutex mutex_;
  std::condition_variable_any queued_;
  std::vector<kafka::Message> queue_;
  std::jthread writer_;
  std::jthread reader_;
};

}  // namespace kith::replication
