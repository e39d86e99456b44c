#pragma once

#include <map>

#include "graph/replica.hpp"
#include "replication/record.hpp"
#include "replication/window.hpp"

namespace kith::replication {

/// Gathers writes into the record of one revision. It turns away those whose reads have changed,
/// and gives refs to new addresses. `catalog` must have applied the revision before.
class RecordBuilder {
 public:
  RecordBuilder(Revision revision, Instant now, Window& window, const graph::Replica& catalog)
      : revision_(revision), now_(now), window_(window), catalog_(catalog) {}

  /// A write that fails leaves nothing behind. All must be late, or none.
  Result<> admit(graph::Write write);

  /// Without changes if no write was admitted.
  Record finish() &&;

 private:
  class Refs;

  /// Refs given so far, by store and by the first ref of a type and partition.
  using Counts = std::map<std::pair<StoreNumber, NodeRef>, std::uint64_t>;

  [[nodiscard]] bool conflicts(const graph::Write& write, const Refs& refs) const;
  Result<> load_counts(const graph::Changes& changes);
  void add(graph::Changes changes, Refs& refs);

  Revision revision_;
  Instant now_;
  Window& window_;
  const graph::Replica& catalog_;
  std::map<StoreNumber, graph::Changes> stores_;
  Counts counts_;
};

}  // namespace kith::replication
