#pragma once

#include <set>
#include <stop_token>

#include "graph/transaction.hpp"
#include "project/project.hpp"

namespace kith::answers {

/// The types, labels and indexes of a schema, which need symbols.
[[nodiscard]] std::set<std::string> names_in(const query::Schema& schema);

/// Tests stored data against a new schema, over the attempts to deploy it.
class Fit {
 public:
  explicit Fit(const project::Project& next) : next_(next) {}

  /// Tests what `next` demands and `former` did not. A contradiction is `invalid`, starts with
  /// `schema.gel:line:column`, and names an object. It blocks.
  ///
  /// The transaction comes to rely on the data, and the next attempt tests only what has changed
  /// since. The last of a few relies on nothing, so that a busy store can have its schema changed.
  [[nodiscard]] Result<> check(const project::Project& former, graph::Transaction& transaction,
                               const std::stop_token& stop);

 private:
  const project::Project& next_;
  /// Of the last attempt, if there was one.
  std::string former_text_;
  Revision checked_at_{};
  unsigned attempts_ = 0;
};

}  // namespace kith::answers
