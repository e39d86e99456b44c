#pragma once

#include <memory>
#include <vector>

#include "base/result.hpp"
#include "base/task.hpp"
#include "graph/catalog.hpp"
#include "graph/queries.hpp"
#include "graph/store.hpp"

namespace kith::graph {

class LocalReader;
class Overlay;
class Replica;

template <class Query>
using Answers = Result<std::vector<typename Query::Answer>>;

/// One store at one revision, on all partitions wherever they live. Cheap to copy, and thread-safe.
/// It pins nothing: once its revision has passed out of retention, reads may fail.
class Snapshot {
 public:
  Snapshot(const Replica& replica, std::shared_ptr<const Store> store, Revision revision)
      : replica_(&replica), store_(std::move(store)), revision_(revision) {}

  /// A store that has nothing, and needs no replica.
  Snapshot();

  [[nodiscard]] bool is_stored() const { return replica_ != nullptr; }
  [[nodiscard]] Revision revision() const { return revision_; }
  [[nodiscard]] const Store& store() const { return *store_; }
  [[nodiscard]] const Symbols& symbols() const { return store_->symbols; }
  [[nodiscard]] std::size_t partitions() const;

  /// The graph as it was, with today's `store()`. Nothing if that revision is not kept.
  [[nodiscard]] std::optional<Snapshot> at(Revision earlier) const;

  /// The same state, as changed by `overlay`, which must not be written during a read.
  [[nodiscard]] Snapshot with(std::shared_ptr<const Overlay> overlay) const;
  /// Null if it has none.
  [[nodiscard]] const std::shared_ptr<const Overlay>& overlay() const { return overlay_; }
  /// The same state, with a table that has further symbols.
  [[nodiscard]] Snapshot with(Symbols symbols) const;

  /// Answers a batch of one of the kinds in queries.hpp, in order. It waits only if some partition
  /// is remote, and then once. A node that is `none` has no edges and no document.
  ///
  /// With `most_bytes`, a read of documents or entries may answer only the first queries, at least
  /// one: it stops at the stored answer that takes it past that.
  template <class Query>
  Task<Answers<Query>> read(const std::vector<Query>& queries,
                            std::size_t most_bytes = SIZE_MAX) const;

  [[nodiscard]] Result<std::optional<std::string>> catalog(const CatalogKey& key) const;
  [[nodiscard]] Result<std::vector<CatalogEntry>> catalog(Section section) const;

 private:
  /// Leaves the indexes of the others in `remote_indexes`.
  template <class Query>
  Result<> read_local(const std::vector<Query>& queries, std::size_t most_bytes,
                      std::vector<typename Query::Answer>& answers,
                      std::vector<std::size_t>& remote_indexes) const;
  template <class Query>
  Task<Result<>> read_remote(const std::vector<Query>& queries,
                             const std::vector<std::size_t>& indexes,
                             std::vector<typename Query::Answer>& answers) const;

  Task<Result<>> drop_unclaimed(NodeRef node, Direction direction,
                                std::vector<Neighbour>& neighbours) const;
  Task<Result<>> apply_overlay(const StepQuery& query, StepQuery::Answer& answer) const;
  Task<Result<>> apply_overlay(const ListQuery& query, ListQuery::Answer& answer) const;
  Task<Result<>> apply_overlay(const EntriesQuery& query, EntryBatch& answer) const;

  const Replica* replica_ = nullptr;
  std::shared_ptr<const Store> store_;
  Revision revision_{};
  std::shared_ptr<const Overlay> overlay_;
};

/// One query for each node: `ask<NameQuery>(nodes)`.
template <class Query>
[[nodiscard]] std::vector<Query> ask(const auto& nodes) {
  std::vector<Query> queries;
  queries.reserve(nodes.size());
  for (const auto& node : nodes) queries.push_back(Query{node});
  return queries;
}

}  // namespace kith::graph
