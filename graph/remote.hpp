#pragma once

#include "base/result.hpp"
#include "base/task.hpp"
#include "graph/queries.hpp"

namespace kith::graph {

/// The way to the partitions that this node does not hold. Thread-safe.
class Remote {
 public:
  virtual ~Remote() = default;

  [[nodiscard]] virtual bool is_remote(PartitionId partition) const = 0;

  /// Never blocks. The answers are in the questions' order, or the whole batch fails.
  virtual void read(StoreNumber store, Revision at, AllQueries::Questions questions,
                    Callback<Result<AllQueries::Answers>> done) = 0;
};

}  // namespace kith::graph
