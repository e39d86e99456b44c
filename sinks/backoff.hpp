#pragma once

#include <chrono>
#include <random>
#include <string>

namespace kith::sinks {

/// Pauses that double, each cut at random by up to a half, so that sinks do not come back together.
class Backoff {
 public:
  static constexpr std::chrono::milliseconds first{50};
  static constexpr std::chrono::milliseconds longest{5'000};

  [[nodiscard]] std::chrono::milliseconds next();
  void reset() { count_ = 0; }

  /// The pauses since the last reset.
  [[nodiscard]] unsigned count() const { return count_; }

 private:
  unsigned count_ = 0;
  std::minstd_rand random_{std::random_device()()};
};

inline constexpr std::chrono::milliseconds longest_retry_after = std::chrono::minutes(5);

/// Reads a `Retry-After` header: seconds or a date. Anything else is no wait.
[[nodiscard]] std::chrono::milliseconds retry_after(const std::string& header,
                                                    std::chrono::system_clock::time_point now);

}  // namespace kith::sinks
