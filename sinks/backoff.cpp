#include "sinks/backoff.hpp"

#include <absl/strings/numbers.h>
#include <absl/time/time.h>

#include <algorithm>

namespace kith::sinks {

using std::chrono::milliseconds;

milliseconds Backoff::next() {
  const milliseconds most = std::min(first * (1 << std::min(count_++, 16U)), longest);
  return milliseconds(std::uniform_int_distribution(most.count() / 2, most.count())(random_));
}

milliseconds retry_after(const std::string& header, std::chrono::system_clock::time_point now) {
  absl::Duration wait;
  if (std::int64_t seconds = 0; absl::SimpleAtoi(header, &seconds)) {
    wait = absl::Seconds(seconds);
  } else if (absl::Time date;
             absl::ParseTime("%a, %d %b %Y %H:%M:%S GMT", header, &date, nullptr)) {
    wait = date - absl::FromChrono(now);
  }
  return std::clamp(absl::ToChronoMilliseconds(wait), milliseconds(0), longest_retry_after);
}

}  // namespace kith::sinks
