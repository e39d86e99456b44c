#pragma once

#include "sinks/reader.hpp"

namespace kith::sinks {

/// Chooses what a sink sends next. The prompt feed goes first, but only a few times in a row. The
/// bulk feed takes turns with what an operator has ordered. It blocks its thread.
class Agenda {
 public:
  /// The next of what the destination holds: none at the end, and nothing if it cannot tell now.
  using Listing = std::function<Result<std::optional<std::vector<Held>>>()>;

  Agenda(const project::Project& project, const project::Sink& sink, Progress progress);

  /// As it will be once the last batch is done.
  [[nodiscard]] Progress& progress() { return progress_; }

  /// Takes up the orders that are due. True if a resend has begun.
  Result<bool> take_orders(const graph::Snapshot& snapshot);

  /// Nothing if there is nothing to do. A batch can be empty, and still be progress.
  Result<std::optional<Batch>> next(const graph::Snapshot& snapshot, const Listing& listing);

  /// Takes the first of `items` out, and gives those documents as they are now.
  [[nodiscard]] Result<Batch> again(const graph::Snapshot& snapshot,
                                    std::vector<Item>& items) const;

  /// Sizes later batches, so that a prompt change does not wait long behind one.
  void note_time(const Batch& batch, std::chrono::steady_clock::duration time);

 private:
  enum class Work : std::uint8_t { prompt, bulk, ordered };

  Result<std::optional<Batch>> take(Work work, const graph::Snapshot& snapshot,
                                    const Listing& listing);
  Result<Batch> retry(const graph::Snapshot& snapshot);
  Result<Batch> resend(const graph::Snapshot& snapshot);
  Result<std::optional<Batch>> prune(const graph::Snapshot& snapshot, const Listing& listing);

  const project::Sink& sink_;
  project::View view_;
  bool prunes_;
  Reader reader_;
  Progress progress_;

  /// The latest retry that was taken up, its documents, and how many of them are done.
  std::uint64_t retry_order_;
  std::vector<NodeRef> to_retry_;
  std::size_t retried_ = 0;
  /// Listed before the present snapshot was taken, and not yet compared with the view.
  std::vector<Held> listed_;

  std::size_t batch_size_;
  unsigned prompt_streak_ = 0;
  bool bulk_was_last_ = false;
};

}  // namespace kith::sinks
