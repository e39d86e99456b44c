#include "graph/node_scan.hpp"

namespace kith::graph {

Result<NodeScan> NodeScan::of(const Snapshot& snapshot, std::string_view type) {
  return of(snapshot, snapshot.symbols().types_named(type));
}

Result<NodeScan> NodeScan::of(const Snapshot& snapshot, const std::vector<Symbol>& types) {
  NodeScan scan;
  for (const Symbol symbol : types) {
    for (std::size_t id = 0; id < snapshot.partitions(); ++id) {
      const auto partition = static_cast<PartitionId>(id);
      KITH_ASSIGN(const auto count, snapshot.catalog(ref_count_key(symbol, partition)));
      if (count) scan.ends_.push_back(make_ref(symbol, partition, ByteReader(*count).varint()));
    }
  }
  return scan;
}

void NodeScan::fill(std::vector<NodeRef>& nodes, std::size_t size) {
  while (nodes.size() < size && !done()) {
    NodeRef& end = ends_.back();
    end = NodeRef{raw(end) - 1};
    nodes.push_back(end);
    if (counter_of(end) == 0) ends_.pop_back();
  }
}

std::uint64_t NodeScan::left() const {
  std::uint64_t count = 0;
  for (const NodeRef end : ends_) count += counter_of(end);
  return count;
}

DocumentScan::DocumentScan(Snapshot snapshot, Symbol type, NodeRef from)
    : snapshot_(std::move(snapshot)),
      next_(type == Symbol::none ? NodeRef::none : std::max(from, make_ref(type, {}, 0))) {}

Task<Result<std::vector<ScannedDocument>>> DocumentScan::next() {
  while (next_ != NodeRef::none && raw(partition_of(next_)) < snapshot_.partitions()) {
    const std::vector query(1, DocumentsQuery{next_});
    KITH_CO_ASSIGN(auto pages, co_await snapshot_.read(query));
    if (!pages[0].empty()) {
      next_ = NodeRef{raw(pages[0].back().node) + 1};
      co_return std::move(pages[0]);
    }
    next_ = NodeRef{(raw(next_) | counter_mask) + 1};
  }
  co_return std::vector<ScannedDocument>();
}

}  // namespace kith::graph
