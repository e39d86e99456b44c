#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "kafka/settings.hpp"

namespace kith::kafka {

struct Message {
  std::string key;
  /// Absent for a tombstone.
  std::optional<std::string> value{};
};

/// A message that the brokers will never take, such as one that is too large.
struct Refusal {
  std::size_t index = 0;
  std::string cause;
};

struct ProducerOptions {
  /// Lets the brokers create the topic, if they do that.
  bool create_topic = true;
  /// If set, each `send` is a transaction, and opening fences every earlier producer with this id:
  /// nothing that one sends from then on arrives. Opening then blocks.
  std::string transactional_id{};
};

/// Writes to one topic, in order for each key, with `acks=all`. Keys go to the partitions that
/// Java's producer would choose. For one thread at a time, and one that may block.
class Producer {
 public:
  static Result<std::unique_ptr<Producer>> open(const Settings& settings, std::string topic,
                                                const ProducerOptions& options = {});
  ~Producer();

  /// Returns once every message is acknowledged or refused. It fails if that is not so within
  /// `timeout`, or on `stop`; then any of them may have arrived, and the producer must be replaced.
  /// Messages that shared a batch with a refused one are sent again, and then so are the later
  /// messages of their keys: those arrive twice, and each key's last message stays last.
  Result<std::vector<Refusal>> send(std::span<const Message> messages,
                                    std::chrono::milliseconds timeout, const std::stop_token& stop);

 private:
  struct State;
  explicit Producer(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace kith::kafka
