#pragma once

#include <absl/functional/function_ref.h>

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>

#include "storage/transfer.hpp"

namespace kith::storage {

/// Notes the time that scans lose on erased keys, and where. Thread-safe. Private to this folder.
class Litter {
 public:
  using Clock = std::chrono::steady_clock;

  /// Lives as long as one scan, on its thread.
  class Watch {
   public:
    Watch(Litter& litter, const Range& range);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

   private:
    Litter& litter_;
    const Range& range_;
    std::uint64_t erased_before_;
  };

  /// Calls `compact` for the worst range, if that is worth it: so compacting takes about as long as
  /// scans have lost, at most.
  Result<> clear(absl::FunctionRef<Result<>(const Range&)> compact);

 private:
  std::mutex mutex_;
  /// The erased keys that were stepped over, by the first and end of the range.
  std::map<std::pair<std::string, std::string>, std::uint64_t> steps_;
  Clock::duration last_cost_{};
};

}  // namespace kith::storage
