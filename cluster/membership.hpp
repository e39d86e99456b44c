#pragma once

#include <stop_token>
#include <string>

#include "base/result.hpp"
#include "base/task.hpp"
#include "functions/caller.hpp"
#include "kith/value.hpp"

namespace kith::cluster {

/// What requests need of the cluster that a node is in. Thread-safe.
class Membership {
 public:
  enum class Order : std::uint8_t { drain, remove, rebalance };

  virtual ~Membership() = default;

  /// Fails as `unavailable` while the node may be too far behind the log to answer.
  [[nodiscard]] virtual Result<> fresh() const = 0;
  /// The same, and also while it knows no leader, or no holder of some partition.
  [[nodiscard]] virtual Result<> ready() const = 0;

  /// Ends once this node shows every write that any node acknowledged before the call.
  virtual Task<Result<>> catch_up(std::stop_token stop) = 0;

  /// It sees every write that was acknowledged before.
  virtual Task<Result<functions::Called>> call(const functions::Call& call,
                                               const std::stop_token& stop) = 0;

  [[nodiscard]] virtual Result<Value> status() const = 0;

  /// Changes the placement; the data moves afterwards. `node` is empty for `rebalance`.
  virtual Task<Result<>> order(Order order, const std::string& node,
                               const std::stop_token& stop) = 0;
};

}  // namespace kith::cluster
