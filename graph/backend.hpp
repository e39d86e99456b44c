#pragma once

#include <set>
#include <stop_token>

#include "base/cancellation.hpp"
#include "graph/replica.hpp"
#include "graph/transaction.hpp"

namespace kith::graph {

/// The way to the sequencer. Thread-safe.
class Committer {
 public:
  virtual ~Committer() = default;

  /// Waits for nothing. `done` gets the revision once the write is durable and this node's replica
  /// shows it. A `conflict` changed nothing, and comes once the replica shows what it conflicted
  /// with.
  virtual void commit(Write write, Callback<Result<Revision>> done) = 0;

  /// Whether the replica can lack writes that were acknowledged.
  [[nodiscard]] virtual bool may_lag() const { return false; }
};

/// Where reads come from and writes go.
struct Backend {
  Replica& replica;
  Committer& committer;

  /// A transaction that changes nothing is sent only if the replica may lag, to test its reads.
  [[nodiscard]] Task<Result<Revision>> commit(Transaction& transaction) const;
  [[nodiscard]] Task<Result<Revision>> commit(Write& write) const;

  /// Gives the texts symbols, and returns the store as it is after that.
  [[nodiscard]] Task<Result<Snapshot>> intern(const std::string& store_id,
                                              const std::set<std::string>& texts,
                                              const std::stop_token& stop) const;

  [[nodiscard]] Task<Result<Revision>> create_store(const StoreRecord& record,
                                                    const std::stop_token& stop) const;
  [[nodiscard]] Task<Result<Revision>> delete_store(const std::string& store_id,
                                                    const std::stop_token& stop) const;
};

/// Calls `attempt`, which returns a task, until its result is no conflict. Some other write has
/// succeeded between any two attempts.
template <class Attempt>
std::invoke_result_t<Attempt> retry_conflicts(const std::stop_token& stop, const Attempt& attempt) {
  while (true) {
    KITH_CO_TRY(still_wanted(stop));
    auto result = co_await attempt();
    if (result || result.error().kind != ErrorKind::conflict) co_return result;
  }
}

}  // namespace kith::graph
