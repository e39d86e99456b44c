#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "base/run_loop.hpp"
#include "graph/remote.hpp"
#include "graph/replica.hpp"

namespace kith::test {

/// A thread that runs what is posted to it, in order, and all of it before it ends.
class WorkThread {
 public:
  WorkThread();
  ~WorkThread();

  void post(std::function<void()> work) { loop_.post(std::move(work)); }

 private:
  RunLoop loop_;
  bool ended_ = false;
  std::jthread thread_;
};

/// Answers for a replica's odd partitions, later and from another thread.
class LateRemote final : public graph::Remote {
 public:
  explicit LateRemote(const std::unique_ptr<graph::Replica>& replica) : replica_(replica) {}

  [[nodiscard]] bool is_remote(PartitionId partition) const override {
    return raw(partition) % 2 == 1;
  }
  void read(StoreNumber store, Revision at, graph::AllQueries::Questions questions,
            Callback<Result<graph::AllQueries::Answers>> done) override;

  /// How many batches it has been asked for.
  [[nodiscard]] std::size_t batches() const { return batches_; }

  /// From now on, batches that ask for a list of this label wait for `release`.
  void hold(Symbol label);
  [[nodiscard]] std::size_t held() const;
  /// Ends the holding. The batches that wait are answered, or fail with the error of `outcome`.
  void release(const Result<>& outcome = {});

 private:
  const std::unique_ptr<graph::Replica>& replica_;
  mutable std::mutex mutex_;
  std::atomic<std::size_t> batches_ = 0;
  Symbol held_label_{};
  std::vector<Callback<Result<>>> held_;
  WorkThread thread_;
};

}  // namespace kith::test
