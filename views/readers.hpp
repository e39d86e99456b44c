#pragma once

#include <set>
#include <span>

#include "graph/transaction.hpp"
#include "project/project.hpp"

namespace kith::views {

/// Which collections the `reduce`s of each of a view's documents last read, so that a change to one
/// can mark them. No walk leads there, so this is stored: as the entries of a node of the view's,
/// both by document and by collection.
class Readers {
 public:
  /// The snapshot must outlive this.
  Readers(const graph::Snapshot& snapshot, const project::View& view);

  /// Adds the changes that make it say that each root read the collections with those ids.
  /// If only the first of them are stored, it says too much and never too little.
  Task<Result<>> compare(std::span<const NodeRef> roots,
                         std::span<const std::set<std::string>> read,
                         std::vector<graph::EntryChange>& changes) const;
  Task<Result<>> store(graph::Transaction& transaction,
                       std::span<graph::EntryChange> changes) const;

  /// The documents that read these, in lists that are each of one collection.
  [[nodiscard]] Task<Result<std::vector<std::vector<NodeRef>>>> of(
      const std::vector<NodeRef>& collections) const;

 private:
  const graph::Snapshot& snapshot_;
  std::vector<graph::RefQuery> address_;
};

}  // namespace kith::views
