#pragma once

#include <map>
#include <mutex>

#include "base/turns.hpp"
#include "graph/backend.hpp"
#include "script/pool.hpp"

namespace kith::answers {
class Queries;
}

namespace kith::functions {

struct Call {
  std::string store_id{};
  /// Empty for a path query that writes, whose request is then the input.
  std::string name{};
  /// JSON.
  std::string input{};
  /// How many it has lost so far.
  unsigned conflicts = 0;
};

struct Called {
  /// JSON.
  std::string result{};
  Revision revision{};
  /// The result tells of a query's fault, and nothing was changed.
  bool refused = false;
};

/// Runs a project's functions and the queries that write, each call as one transaction.
/// Thread-safe.
class Caller {
 public:
  Caller(script::Pool& scripts, answers::Queries& queries) : scripts_(scripts), queries_(queries) {}

  using Time = std::chrono::steady_clock::time_point;

  /// Runs it again after each conflict. It fails with that once it has lost `most_conflicts`, or if
  /// its turn comes after `last_start`.
  /// A call that changes nothing is answered from this node's latest revision.
  Task<Result<Called>> call(const graph::Backend& backend, const Call& call,
                            const std::stop_token& stop, unsigned most_conflicts = UINT32_MAX,
                            Time last_start = Time::max());

 private:
  Turns& turns_of(const std::string& store_id);

  script::Pool& scripts_;
  answers::Queries& queries_;
  std::mutex mutex_;
  std::map<std::string, Turns> turns_;
};

}  // namespace kith::functions
