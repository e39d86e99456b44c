#include "answers/objects/scan.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "graph/node_scan.hpp"
#include "graph/overlay.hpp"

namespace kith::answers {
namespace {

/// A type with no more nodes is read by their refs: from the cache, and all partitions at once. A
/// larger one is read in pages, which is quicker than a miss for each and spares the cache.
constexpr std::size_t few_nodes = 4096;
constexpr std::size_t first_read = 64;

class Scan {
 public:
  Scan(Reads& reads, Symbol type, const PayloadSink& sink)
      : reads_(reads), type_(type), sink_(sink) {}

  bool run() {
    reads_.rely_on(graph::Extent::documents_of(type_));
    std::vector<NodeRef> changed;
    if (overlay_) changed = overlay_->changed_documents();
    std::erase_if(changed, [&](NodeRef node) { return type_of(node) != type_; });
    unseen_.insert(changed.begin(), changed.end());

    graph::NodeScan stored = or_throw(graph::NodeScan::of(reads_.snapshot(), std::vector{type_}));
    if (stored.left() <= few_nodes) {
      std::vector<NodeRef> nodes;
      stored.fill(nodes, few_nodes);
      std::ranges::reverse(nodes);
      if (!by_refs(nodes)) return false;
    } else if (!std::ranges::all_of(stored.place(), std::bind_front(&Scan::by_pages, this))) {
      return false;
    }
    std::erase_if(changed, [&](NodeRef node) { return !unseen_.contains(node); });
    return by_refs(changed);
  }

 private:
  bool give(NodeRef node, graph::Document& document) {
    if (!unseen_.empty()) unseen_.erase(node);
    return !document.payload || sink_(node, *std::move(document.payload));
  }

  bool by_refs(std::span<const NodeRef> nodes) {
    for (std::size_t done = 0; done < nodes.size();) {
      const std::size_t size = std::min(nodes.size() - done, std::max(done, first_read));
      for (graph::Document& document : reads_.documents(nodes.subspan(done, size))) {
        if (!give(nodes[done++], document)) return false;
      }
    }
    return true;
  }

  /// Of the partition whose refs end there.
  bool by_pages(NodeRef end) {
    std::vector rest(1, graph::DocumentsQuery{make_ref(type_, partition_of(end), 0)});
    while (rest[0].node < end) {
      auto pages = reads_.read(rest);
      if (pages[0].empty()) break;
      reads_.budget().tick(pages[0].size());
      rest[0].node = NodeRef{raw(pages[0].back().node) + 1};
      for (auto& [node, document] : pages[0]) {
        if (overlay_) overlay_->adjust(graph::DocumentQuery{node}, document);
        if (!give(node, document)) return false;
      }
    }
    return true;
  }

  Reads& reads_;
  Symbol type_;
  const PayloadSink& sink_;
  std::shared_ptr<const graph::Overlay> overlay_ = reads_.snapshot().overlay();
  /// Of the overlay's documents.
  absl::flat_hash_set<NodeRef> unseen_;
};

}  // namespace

bool scan_documents(Reads& reads, Symbol type, const PayloadSink& sink) {
  return type == Symbol::none || Scan(reads, type, sink).run();
}

}  // namespace kith::answers
