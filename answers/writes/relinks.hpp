#pragma once

#include "answers/objects/reads.hpp"
#include "answers/objects/record.hpp"

namespace kith::answers {

/// An edge that comes, goes, or gets other properties.
struct Relink {
  graph::Edge edge;
  const Record* source = nullptr;
  /// One of them may be null.
  const Linked* former = nullptr;
  const Linked* next = nullptr;
};

/// What turns one state of a link into the next. They point into both.
[[nodiscard]] std::vector<Relink> relinks_between(const std::vector<Linked>& former,
                                                  const std::vector<Linked>& next,
                                                  const Record& source, Symbol label);

/// As the API's claims. It refuses to remove or alter an edge that a document claims. `reads` must
/// note in the transaction.
void write_relinks(std::span<const Relink> relinks, graph::Transaction& transaction, Reads& reads);

}  // namespace kith::answers
