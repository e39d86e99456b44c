#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace kith {

/// Tells a writer when no reader can still hold what it has unlinked, so that readers take no
/// lock. Neither side ever waits. The links themselves must be sequentially consistent atomics.
class Grace {
 public:
  /// What is reached while one lives stays valid. It must not be kept across a wait.
  class Reader {
   public:
    explicit Reader(const Grace& grace)
        : count_(grace.stripes_[own_stripe()].readers[grace.side_]) {
      ++count_;
    }
    Reader(const Reader&) = delete;
    Reader& operator=(const Reader&) = delete;
    ~Reader() { --count_; }

   private:
    std::atomic<std::uint32_t>& count_;
  };

  /// What was unlinked before two calls that succeeded can be freed. One writer at a time.
  [[nodiscard]] bool try_advance() {
    const std::size_t other = 1 - side_;
    for (const Stripe& stripe : stripes_) {
      if (stripe.readers[other] != 0) return false;
    }
    side_ = other;
    return true;
  }

 private:
  static constexpr std::size_t stripe_count = 64;

  struct alignas(64) Stripe {
    std::array<std::atomic<std::uint32_t>, 2> readers{};
  };

  static std::size_t own_stripe() {
    static std::atomic<std::size_t> threads = 0;
    thread_local const std::size_t stripe = threads++ % stripe_count;
    return stripe;
  }

  /// New readers count on this side, so that the other drains.
  std::atomic<std::size_t> side_ = 0;
  mutable std::array<Stripe, stripe_count> stripes_{};
};

}  // namespace kith
