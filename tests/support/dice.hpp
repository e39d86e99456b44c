#pragma once

#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <random>
#include <string>

namespace kith::test {

/// Gives the same throws for one seed with every standard library.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  std::size_t below(std::size_t bound) { return engine_() % bound; }
  bool one_in(std::size_t odds) { return below(odds) == 0; }

  template <class Range>
  auto pick(const Range& range) {
    return *std::next(std::begin(range), static_cast<std::ptrdiff_t>(below(std::size(range))));
  }

 private:
  std::mt19937_64 engine_;
};

/// How many seeds to try: `usual`, times the environment's KITH_TEST_ROUNDS.
inline std::uint64_t seed_count(std::uint64_t usual) {
  const char* rounds = std::getenv("KITH_TEST_ROUNDS");
  return usual * (rounds == nullptr ? 1 : std::stoull(rounds));
}

}  // namespace kith::test
