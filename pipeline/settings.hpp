#pragma once

#include <chrono>
#include <cstddef>

namespace kith::pipeline {

/// Every number is at least 1, except `max_extensions`.
struct Settings {
  /// The most objects in one message, and so in one batched read.
  std::size_t chunk_size = 1024;
  /// The chunks that one worker may have sent to another and not yet had credit for.
  std::size_t buffer_size = 8;
  /// The reads that one worker runs at once.
  std::size_t parallelism = 1;
  /// A buffer that stays full for this long is doubled, at most `max_extensions` times.
  std::chrono::milliseconds extend_after{10};
  std::size_t max_extensions = 0;
};

}  // namespace kith::pipeline
