#pragma once

#include <memory>
#include <stop_token>

#include "authz/evaluation/question.hpp"
#include "base/cache.hpp"
#include "pipeline/outlet.hpp"
#include "pipeline/profile.hpp"

namespace kith::pipeline {

/// Takes a list as it is found. Calls come from any thread, one at a time, and must not block.
class Receiver {
 public:
  virtual ~Receiver() = default;

  /// Called before each run of a plan. If it gives a profile, the workers fill that in.
  virtual std::shared_ptr<Profile> on_plan(const std::shared_ptr<const Plan>& /*plan*/) {
    return nullptr;
  }

  /// Call `taken` once, then or later and from any thread; the pipeline waits while the first
  /// chunk is not taken, or a buffer's worth of later ones.
  virtual void on_chunk(Chunk objects, std::function<void()> taken) = 0;

  /// The last call. After a failure, the chunks so far are true but not the whole list.
  virtual void on_end(Result<> outcome) = 0;
};

/// Runs the workers of plans. Thread-safe.
class Runner {
 public:
  virtual ~Runner() = default;

  /// Never blocks. The plan has at least one node. All workers end when the list does, when one
  /// of them fails, or on `stop`.
  virtual void run(std::shared_ptr<const Plan> plan, authz::Question question,
                   std::shared_ptr<Receiver> receiver, std::stop_token stop) = 0;
};

/// Answers ListObjects. Thread-safe.
///
/// If the workers meet a condition that cannot be evaluated, it runs a slower plan for the rest. So
/// a list fails exactly when Check does for some object, and after all objects that Check allows.
class Lister {
 public:
  Lister(Runner& runner, std::size_t cache_bytes) : runner_(runner), plans_(cache_bytes) {}

  void stream(const authz::Question& question, std::shared_ptr<Receiver> receiver,
              const std::stop_token& stop);

  /// The whole list, in the order of its refs.
  Task<Result<std::vector<NodeRef>>> list(const authz::Question& question,
                                          const std::stop_token& stop);

  /// Finds the list, and keeps only how that went.
  Task<Result<std::shared_ptr<const Profile>>> profile(const authz::Question& question,
                                                       const std::stop_token& stop);

 private:
  class Careful;

  /// The store, the model's id, the relation, and the user's type and relation.
  using Key = std::tuple<StoreNumber, std::string, RelationGraph::Index, Symbol, Symbol, OnDoubt>;

  std::shared_ptr<const Plan> plan_for(const authz::Question& question, OnDoubt on_doubt);

  Runner& runner_;
  Cache<Key, std::shared_ptr<const Plan>> plans_;
};

}  // namespace kith::pipeline
