#pragma once

#include <chrono>
#include <list>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>

namespace kith::server {

/// Stops requests that take longer than one fixed time. Thread-safe.
class Deadlines {
  struct Entry {
    std::chrono::steady_clock::time_point due;
    std::stop_source source;
  };

 public:
  explicit Deadlines(std::chrono::milliseconds time);

  [[nodiscard]] std::chrono::milliseconds time() const { return time_; }

  /// One request's watch. Its token is stopped when the time is up, or when `client` is.
  class Watch {
   public:
    Watch(Deadlines& deadlines, const std::stop_token& client);
    ~Watch();

    [[nodiscard]] std::stop_token token() const { return entry_->source.get_token(); }

   private:
    struct Forward {
      std::stop_source* source;
      void operator()() const { source->request_stop(); }
    };

    Deadlines& deadlines_;
    std::list<Entry>::iterator entry_;
    std::optional<std::stop_callback<Forward>> on_client_stop_;
  };

 private:
  void run(const std::stop_token& stop);

  std::chrono::milliseconds time_;
  std::mutex mutex_;
  /// All get the same time, so the order of arrival is that of expiry.
  std::list<Entry> entries_;
  std::jthread thread_;
};

}  // namespace kith::server
