#pragma once

#include <absl/container/flat_hash_map.h>

#include "graph/changes.hpp"
#include "graph/queries.hpp"
#include "storage/database.hpp"

namespace kith::graph {

/// One partition's part of a store's change log: every edge that came or went, for good. Unlike the
/// journal, it tells of edges and not of claims. Private to this folder.
///
/// A revision's changes are stored in parts, each under the place of its last change, and the last
/// part under `ChangeKey::end`. A part starts with the revision's time.
class ChangeLog {
 public:
  /// Works out what one revision's claims do to their edges.
  class Writer {
   public:
    [[nodiscard]] bool knows(const Edge& edge) const { return edges_.contains(edge); }
    /// Gives an edge's stored claims. One that is not started had none.
    void start(const Edge& edge, std::vector<StoredClaim> former);
    /// `index` is the change's among all of the store's in this revision. Gives the edge's
    /// claims after it.
    const std::vector<StoredClaim>& add(const ClaimChange& change, std::size_t index);

   private:
    friend class ChangeLog;

    struct State {
      /// The leading condition, which can be empty; absent if there was no edge.
      std::optional<std::string> former;
      std::vector<StoredClaim> claims;
      std::uint32_t index = 0;
    };

    [[nodiscard]] std::vector<EdgeChange> changes() const;

    absl::flat_hash_map<Edge, State> edges_;
  };

  ChangeLog(const storage::Database& database, StoreNumber store, PartitionId partition)
      : database_(database), keys_(store), partition_(partition) {}

  /// Adds nothing if the revision is there already.
  Result<> append(storage::Batch& batch, const Writer& writer, Revision revision,
                  Instant time) const;

  [[nodiscard]] Result<ChangesPage> read(const ChangesQuery& query, Revision at) const;

  /// Nothing unless the revision changed a claim of an edge from this partition.
  [[nodiscard]] Result<std::optional<Instant>> time_of(Revision revision) const;

 private:
  /// The last revision up to `at` whose changes, like all before, are earlier than `time`.
  [[nodiscard]] Result<Revision> last_before(Instant time, Revision at) const;

  const storage::Database& database_;
  storage::Keys keys_;
  PartitionId partition_;
};

}  // namespace kith::graph
