#include "base/text.hpp"
#include "library/graph_state.hpp"
#include "workspace/edge_cursor.hpp"

namespace kith::detail {
namespace {

/// It holds only the address, so nothing that happens to the graph's refs concerns it.
class BaseReference final : public Reference {
 public:
  BaseReference(std::weak_ptr<GraphState> graph, Address address)
      : graph_(std::move(graph)), address_(std::move(address)) {}

  [[nodiscard]] Graph& graph() const override {
    Graph* owner = state()->owner;
    if (owner == nullptr) refuse();
    return *owner;
  }

  [[nodiscard]] const Address& address() const override { return address_; }

 private:
  [[noreturn]] void refuse() const {
    raise(
        invalid("the reference to {} is used after its graph is gone", quote(to_string(address_))));
  }

  [[nodiscard]] std::shared_ptr<GraphState> state() const {
    std::shared_ptr<GraphState> graph = graph_.lock();
    if (!graph) refuse();
    return graph;
  }

  [[nodiscard]] std::optional<Node<>> find_node() const override {
    const std::shared_ptr<GraphState> graph = state();
    auto stored = must(workspace::find_node(graph->workspace(), address_));
    if (!stored) return std::nullopt;
    return graph->node_of(*std::move(stored));
  }

  [[nodiscard]] Lazy<Neighbour<>> find_neighbours(const NeighbourOptions& options) const override {
    const std::shared_ptr<GraphState> graph = state();
    return graph->range(must(workspace::EdgeCursor::at(graph->workspace(), address_, options)),
                        [own = graph.get()](workspace::FoundEdge found) {
                          return Neighbour<>{own->reference(found.far()), std::move(found.edge)};
                        });
  }

  std::weak_ptr<GraphState> graph_;
  Address address_;
};

}  // namespace

ReferencePtr base_reference(std::weak_ptr<GraphState> graph, Address address) {
  return std::make_shared<BaseReference>(std::move(graph), std::move(address));
}

void refuse_type(const Address& address, std::string_view half) {
  raise(invalid("the {} of {} is not of the type that was asked for", half,
                quote(to_string(address))));
}

}  // namespace kith::detail
