#pragma once

#include <span>

#include "answers/budget.hpp"
#include "base/limits.hpp"
#include "base/run_loop.hpp"
#include "graph/transaction.hpp"

namespace kith::answers {

/// The queries in one read.
inline constexpr std::size_t batch_size = 1024;

/// Calls `take` with each run of at most `batch_size` items.
template <class Items, class Take>
void in_batches(Items&& items, const Take& take) {
  const std::span all(items);
  for (std::size_t done = 0; done < all.size(); done += batch_size) {
    take(all.subspan(done, std::min(batch_size, all.size() - done)));
  }
}

/// Reads that block, throw, and are charged to a budget.
class Reads {
 public:
  /// With a transaction, whose view the snapshot must be, all but `read` note what they rely on.
  Reads(const graph::Snapshot& snapshot, Budget& budget, graph::Transaction* noting)
      : snapshot_(snapshot), budget_(budget), noting_(noting) {}

  [[nodiscard]] const graph::Snapshot& snapshot() const { return snapshot_; }
  [[nodiscard]] Budget& budget() const { return budget_; }

  [[nodiscard]] Symbol symbol(std::string_view text) const {
    return noting_ != nullptr ? noting_->find(text) : snapshot_.symbols().find(text);
  }
  void rely_on(graph::Extent extent) const {
    if (noting_ != nullptr) noting_->rely_on(extent);
  }

  template <class Query>
  [[nodiscard]] std::vector<typename Query::Answer> read(const std::vector<Query>& queries);

  /// An address without a ref gets none, or in a transaction a provisional one.
  [[nodiscard]] std::vector<NodeRef> refs(const std::vector<graph::RefQuery>& addresses);
  /// Each answers as many of the first as suit one read, and at least one.
  [[nodiscard]] std::vector<graph::Document> documents(std::span<const NodeRef> nodes);
  [[nodiscard]] std::vector<graph::EntryBatch> entries(
      std::span<const graph::EntriesQuery> queries);
  [[nodiscard]] std::vector<graph::ClaimsQuery::Answer> claims(
      const std::vector<graph::Edge>& edges);

  /// As `block_on`, but with one run loop for all tasks.
  template <class T>
  T wait(Task<Result<T>> task) {
    std::optional<Result<T>> result;
    start(loop_, std::move(task), [&](Result<T> value) { result.emplace(std::move(value)); });
    while (!result) loop_->run_one();
    return or_throw(*std::move(result));
  }

 private:
  template <class Begin>
  auto charged(const Begin& begin);

  const graph::Snapshot& snapshot_;
  Budget& budget_;
  graph::Transaction* noting_;
  std::shared_ptr<RunLoop> loop_ = std::make_shared<RunLoop>();
};

}  // namespace kith::answers
