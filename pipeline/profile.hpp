#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "kith/value.hpp"
#include "pipeline/plan.hpp"

namespace kith::authz {
struct Question;
}

namespace kith::pipeline {

/// What each worker of one request did. It is complete when the list has ended without a failure.
struct Profile {
  struct Work {
    /// Objects from other workers; objects that its reads gave; objects that it passed on.
    std::atomic<std::uint64_t> received = 0;
    std::atomic<std::uint64_t> read = 0;
    std::atomic<std::uint64_t> found = 0;
    /// In its own actor.
    std::atomic<std::uint64_t> busy_ns = 0;
  };

  explicit Profile(std::shared_ptr<const Plan> followed)
      : plan(std::move(followed)), workers(plan->nodes.size()) {}

  std::shared_ptr<const Plan> plan;
  std::vector<Work> workers;
};

/// The plan of `question` with its counts, as the explain route gives it: `workers` and `graphviz`.
[[nodiscard]] Value describe(const Profile& profile, const authz::Question& question);

}  // namespace kith::pipeline
