#pragma once

#include "answers/budget.hpp"
#include "answers/threads.hpp"

namespace kith::answers {

/// What all the queries of a node share. Thread-safe.
class Queries {
 public:
  Queries(Budget::Limits limits, std::size_t threads);

  [[nodiscard]] const Budget::Limits& limits() const { return limits_; }
  [[nodiscard]] Threads& threads() { return threads_; }

 private:
  Budget::Limits limits_;
  Threads threads_;
};

}  // namespace kith::answers
