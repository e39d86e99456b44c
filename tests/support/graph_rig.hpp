#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>

#include "actors/runtime.hpp"
#include "actors/write_path.hpp"
#include "base/limits.hpp"
#include "base/run_loop.hpp"
#include "graph/backend.hpp"
#include "tests/support/late_remote.hpp"
#include "tests/support/results.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {

struct RigSettings {
  std::size_t memory_bytes = 64 * limits::mib;
  /// Odd partitions are read through `GraphRig::remote`.
  bool remote = false;
};

/// Leaves room for a few lists in each shard of the caches.
inline constexpr std::size_t tiny_memory_bytes = 64 * limits::kib;

/// A replica with the real sequencer, the partition actors, and a log in memory.
class GraphRig {
 public:
  static constexpr std::size_t partitions = 4;

  explicit GraphRig(RigSettings settings = {});
  ~GraphRig();

  [[nodiscard]] graph::Backend backend() const { return {*replica, write_path_->committer()}; }
  [[nodiscard]] graph::Snapshot snapshot(const std::string& store) const;

  /// Gives the new store's id. `names` get symbols.
  std::string create_store(const std::set<std::string>& names = {});
  Revision commit(graph::Transaction& transaction) const;

 private:
  ScratchFolder folder_;
  std::size_t stores_ = 0;

 public:
  std::unique_ptr<graph::Replica> replica;
  LateRemote remote;
  actors::Runtime runtime{3};

 private:
  std::unique_ptr<actors::WritePath> write_path_;
};

/// The value of a task that must succeed.
template <class T>
T await(Task<Result<T>> task) {
  return must(block_on(std::move(task)));
}

template <class Query>
typename Query::Answer read_one(const graph::Snapshot& snapshot, Query query) {
  return await(snapshot.read(std::vector{std::move(query)})).front();
}

/// Nodes are written `type:id`. A transaction gives a provisional ref where a snapshot has none.
NodeRef ref_of(const graph::Snapshot& snapshot, const std::string& node);
NodeRef ref_of(graph::Transaction& transaction, const std::string& node);
std::string text_of(const graph::Snapshot& snapshot, NodeRef node);

/// Returns once `condition` holds; the test's time limit ends a wait for one that never does.
void wait_until(const std::function<bool()>& condition);

}  // namespace kith::test
