#include "kith/graph.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "library/contents.hpp"
#include "workspace/edge_cursor.hpp"
#include "workspace/edges.hpp"

namespace kith {
namespace {

using detail::GraphState;
using detail::must;
using workspace::OnTaken;

workspace::StoredNode stored_node(const GraphState& graph, const Payload& payload) {
  Address address = payload.address();
  std::string version = graph.plugin_of(address).version();
  return {std::move(address), payload.to_json(), std::move(version)};
}

}  // namespace

Graph::Graph(Plugins plugins)
    : Graph(
          std::make_shared<GraphState>(std::move(plugins), detail::empty_transaction(), nullptr)) {}

Graph::Graph(std::shared_ptr<GraphState> state) : state_(std::move(state)) { state_->owner = this; }

Graph::Graph(Graph&& other) noexcept { *this = std::move(other); }

Graph& Graph::operator=(Graph&& other) noexcept {
  if (state_) state_->owner = nullptr;
  state_ = std::exchange(other.state_, nullptr);
  if (state_) state_->owner = this;
  return *this;
}

Graph::~Graph() {
  if (state_) state_->owner = nullptr;
}

const Plugins& Graph::plugins() const { return GraphState::of(*this).plugins(); }

Graph Graph::copy() const { return Graph(GraphState::of(*this).fork()); }

bool Graph::equals(const Graph& other) const {
  GraphState& left = GraphState::of(*this);
  GraphState& right = GraphState::of(other);
  return detail::is_within(left, right) && detail::is_within(right, left);
}

Value Graph::to_json() const { return detail::contents_as_json(GraphState::of(*this)); }

Graph Graph::from_json(Plugins plugins, const Value& json) {
  Graph graph(std::move(plugins));
  detail::add_json(*graph.state_, json);
  return graph;
}

Graph Graph::merge(const std::vector<std::reference_wrapper<const Graph>>& graphs) {
  Plugins plugins;
  for (const Graph& graph : graphs) {
    for (const auto& plugin : graph.plugins()) {
      const auto same = std::ranges::find(plugins, plugin->name(), &Plugin::name);
      if (same == plugins.end()) {
        plugins.push_back(plugin);
      } else if ((*same)->version() != plugin->version()) {
        detail::raise(taken("the graphs have the plugin {} at the versions {} and {}",
                            quote(plugin->name()), quote((*same)->version()),
                            quote(plugin->version())));
      }
    }
  }
  Graph merged(std::move(plugins));
  for (std::size_t i = 0; i < graphs.size(); ++i) {
    try {
      detail::add_contents(GraphState::of(graphs[i]), *merged.state_);
    } catch (const GraphError& error) {
      detail::rethrow_at(fmt::format("merging graph {} of {}", i + 1, graphs.size()), error);
    }
  }
  return merged;
}

Graph& Graph::add_all(const Graph& other) {
  const Graph source = other.copy();
  transact([&](Graph& /*self*/) { detail::add_contents(*source.state_, *state_); });
  return *this;
}

Graph& Graph::add_node(const Payload& payload) {
  GraphState& state = GraphState::of(*this);
  detail::put_node(state, stored_node(state, payload), OnTaken::refuse);
  return *this;
}

Graph& Graph::put_node(const Payload& payload) {
  GraphState& state = GraphState::of(*this);
  detail::put_node(state, stored_node(state, payload), OnTaken::replace);
  return *this;
}

Graph& Graph::add_edge(const Edge& edge) {
  detail::put_edge(GraphState::of(*this), edge, OnTaken::refuse);
  return *this;
}

Graph& Graph::put_edge(const Edge& edge) {
  detail::put_edge(GraphState::of(*this), edge, OnTaken::replace);
  state_->note_garbage();
  return *this;
}

Graph& Graph::remove_node(const Address& address) {
  if (must(workspace::remove_node(GraphState::of(*this).workspace(), address)))
    state_->note_garbage();
  return *this;
}

Graph& Graph::remove_edge(const Address& address) {
  if (must(workspace::remove_edge(GraphState::of(*this).workspace(), address)))
    state_->note_garbage();
  return *this;
}

Graph& Graph::remove_edge(const Edge& edge) {
  if (must(workspace::remove_edge(GraphState::of(*this).workspace(), edge))) state_->note_garbage();
  return *this;
}

ReferencePtr Graph::any_ref(const Address& address) const {
  return GraphState::of(*this).reference(address);
}

Lazy<Node<>> Graph::any_nodes(const Filter& filter) const {
  GraphState& state = GraphState::of(*this);
  return state.range(must(workspace::NodeCursor::open(state.workspace(), filter)),
                     std::bind_front(&GraphState::node_of, &state));
}

std::optional<Edge> Graph::edge(const Address& address) const {
  return must(workspace::find_edge(GraphState::of(*this).workspace(), address));
}

Lazy<Edge> Graph::edges(const Filter& filter) const {
  GraphState& state = GraphState::of(*this);
  return state.range(must(workspace::EdgeCursor::all(state.workspace(), filter)),
                     [](workspace::FoundEdge found) { return std::move(found.edge); });
}

void Graph::compact() {
  GraphState& state = GraphState::of(*this);
  state.settled();
  state.resolved.release(state.depth());
  state.compact();
}

void Graph::run(const std::function<void(Graph&)>& body) {
  const std::shared_ptr<GraphState> state = GraphState::of(*this).shared_from_this();
  state->transact([&] {
    body(*this);
    state->expect_in(*this);
  });
}

}  // namespace kith
