#pragma once

#include <cstddef>
#include <vector>

namespace kith::script {

/// The inputs of a batch that have no outcome yet, and how to find the one that kills a child.
///
/// The input that was in hand at a death is only a suspect: earlier ones, or other scripts, may
/// have filled the memory. So it is run again, alone in a new child.
class Backlog {
 public:
  struct Run {
    std::size_t first = 0;
    std::size_t size = 0;
    /// It is one input, to be given to a new child.
    bool suspect = false;
  };

  explicit Backlog(std::size_t inputs) { push({0, inputs}); }

  [[nodiscard]] bool empty() const { return runs_.empty(); }
  [[nodiscard]] const Run& next() const { return runs_.back(); }

  /// The first input with no outcome, which can be before the next run. It must not be empty.
  [[nodiscard]] std::size_t first_open() const;

  /// The first `count` inputs of the next run have their outcomes.
  void settle(std::size_t count);

  /// The child died with the first `sent` inputs of the next run, at index `in_hand` among them.
  /// If that is no such index, they are halved.
  void lose(std::size_t sent, std::size_t in_hand);

 private:
  Run pop();
  void push(Run run);

  std::vector<Run> runs_;
};

}  // namespace kith::script
