#include "graph/node_scan.hpp"

namespace kith::graph {

Result<NodeScan> NodeScan::of(const Snapshot& snapshot, std::string_view type) {
  NodeScan scan;
  for (const Symbol symbol : snapshot.symbols().types_named(type)) {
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

}  // namespace kith::graph
