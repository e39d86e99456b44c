#pragma once

#include "answers/run.hpp"
#include "answers/threads.hpp"

namespace kith::answers {

/// Answers the queries of a node, and keeps those in use compiled. Thread-safe. Its tasks wait for
/// its threads, and block no other.
class Queries {
 public:
  Queries(Authority authority, Budget::Limits limits, std::size_t threads, std::size_t cache_bytes);

  /// Nothing if the query writes. With `all_local`, a compiled query is first tried on the caller's
  /// thread, since a change of threads would cost a short one more than its work.
  Task<Result<std::optional<Answer>>> read(const graph::Snapshot& snapshot, const Request& request,
                                           bool all_local, const std::stop_token& stop);

  /// The schema is that of the transaction's store. Unless the answer is a refusal, the transaction
  /// then holds the changes.
  Task<Result<Answer>> write(Writing& writing, const std::shared_ptr<const query::Schema>& schema,
                             const Request& request, const std::stop_token& stop);

  [[nodiscard]] const Budget::Limits& limits() const { return limits_; }
  [[nodiscard]] Threads& threads() { return threads_; }

 private:
  struct Compiled;
  using Schema = std::shared_ptr<const query::Schema>;
  /// The schema, both flags of the scoping, and the text.
  using Key = std::tuple<const query::Schema*, bool, bool, std::string>;

  /// Null if it is not compiled.
  std::shared_ptr<Compiled> find(const Schema& schema, const Key& key);
  std::shared_ptr<Compiled> compile(const Schema& schema, const Request& request,
                                    const std::stop_token& stop);
  /// Fails as `too_long_here` if the query needs a thread.
  Result<std::optional<Answer>> read_here(const Schema& schema, const graph::Snapshot& snapshot,
                                          const Request& request, bool all_local,
                                          const std::stop_token& stop);

  Authority authority_;
  Budget::Limits limits_;
  Cache<Key, std::shared_ptr<Compiled>> programs_;
  Threads threads_;
};

}  // namespace kith::answers
