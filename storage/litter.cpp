#include "storage/litter.hpp"

#include <rocksdb/perf_context.h>

#include <algorithm>

namespace kith::storage {
namespace {

using namespace std::chrono_literals;

/// Fewer cost no more than the seek does.
constexpr std::uint64_t least_steps = 32;
constexpr std::size_t most_ranges = 256;
/// About what one step takes, with the versions that the erasure hides.
constexpr auto step_time = 400ns;
constexpr std::chrono::steady_clock::duration least_cost = 20ms;

std::uint64_t erased_so_far() { return rocksdb::get_perf_context()->internal_delete_skipped_count; }

}  // namespace

Litter::Watch::Watch(Litter& litter, const Range& range)
    : litter_(litter), range_(range), erased_before_(erased_so_far()) {}

Litter::Watch::~Watch() {
  const std::uint64_t steps = erased_so_far() - erased_before_;
  if (steps < least_steps) return;
  const std::lock_guard lock(litter_.mutex_);
  auto& all = litter_.steps_;
  if (all.size() == most_ranges) {
    all.erase(std::ranges::min_element(all, {}, [](const auto& each) { return each.second; }));
  }
  all[{range_.first, range_.end}] += steps;
}

Result<> Litter::clear(absl::FunctionRef<Result<>(const Range&)> compact) {
  std::unique_lock lock(mutex_);
  const auto worst =
      std::ranges::max_element(steps_, {}, [](const auto& each) { return each.second; });
  if (worst == steps_.end() ||
      static_cast<std::int64_t>(worst->second) * step_time < std::max(last_cost_, least_cost)) {
    return {};
  }
  const Range range{worst->first.first, worst->first.second};
  lock.unlock();
  const Clock::time_point began = Clock::now();
  Result<> outcome = compact(range);
  lock.lock();
  last_cost_ = Clock::now() - began;
  // The write buffer and whole files were compacted, so the other ranges may be clear too.
  steps_.clear();
  return outcome;
}

}  // namespace kith::storage
