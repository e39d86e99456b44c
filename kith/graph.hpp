#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

#include "kith/handle.hpp"
#include "kith/plugin.hpp"

namespace kith {
namespace detail {

/// Has `run` call `body`, and gives what that last returned.
template <class Run, class Body>
auto result_of(const Run& run, Body& body) {
  using Outcome = std::decay_t<std::invoke_result_t<Body&, Graph&>>;
  if constexpr (std::is_void_v<Outcome>) {
    run([&](Graph& graph) { body(graph); });
  } else {
    std::optional<Outcome> outcome;
    run([&](Graph& graph) { outcome.emplace(body(graph)); });
    return *std::move(outcome);
  }
}

}  // namespace detail

/// Nodes, edges, collections and persistent nodes: in memory, or as a `Database` hands them out.
///
/// For one thread at a time, even to read; copies are independent. A call that throws a
/// `GraphError` has changed nothing. A graph that was moved from can only be assigned or destroyed.
class Graph {
 public:
  /// An empty one, in memory. Its plugins are fixed from now on.
  explicit Graph(Plugins plugins = {});
  Graph(Graph&& other) noexcept;
  Graph& operator=(Graph&& other) noexcept;
  ~Graph();

  [[nodiscard]] const Plugins& plugins() const;

  /// It shares what is there, and so takes about constant time.
  [[nodiscard]] Graph copy() const;
  /// Whether both have the same nodes, edges, entries and persistent nodes, however they came to.
  [[nodiscard]] bool equals(const Graph& other) const;

  /// Equal graphs give equal values. `from_json` upgrades payloads of earlier versions.
  [[nodiscard]] Value to_json() const;
  [[nodiscard]] static Graph from_json(Plugins plugins, const Value& json);

  /// All that any of the graphs has, in memory. It throws a `conflict` where two differ.
  [[nodiscard]] static Graph merge(const std::vector<std::reference_wrapper<const Graph>>& graphs);
  template <std::same_as<Graph>... Graphs>
  [[nodiscard]] static Graph merge(const Graphs&... graphs) {
    return merge(std::vector<std::reference_wrapper<const Graph>>{graphs...});
  }

  /// The same into this graph, all or nothing. It is how a `Database` takes in another graph.
  Graph& add_all(const Graph& other);

  /// Adding what is there already changes nothing. Where the address has something else, `add`
  /// throws a `conflict`, and `put` replaces it. An edge's ends need not be nodes.
  Graph& add_node(const Payload& payload);
  Graph& put_node(const Payload& payload);
  Graph& add_edge(const Edge& edge);
  Graph& put_edge(const Edge& edge);

  /// Removing what is not there changes nothing. A node's edges stay.
  Graph& remove_node(const Address& address);
  Graph& remove_edge(const Address& address);
  /// One without an id is found by its type and its ends.
  Graph& remove_edge(const Edge& edge);

  /// These throw unless the plugin makes the types that are asked for.
  template <class R = Reference>
  [[nodiscard]] std::shared_ptr<const R> ref(const Address& address) const {
    return detail::narrow<R>(any_ref(address), address, "reference");
  }
  template <class R = Reference, class P = Payload>
  [[nodiscard]] std::optional<Node<R, P>> node(const Address& address) const {
    return any_ref(address)->get<R, P>();
  }
  /// In no set order.
  template <class R = Reference, class P = Payload>
  [[nodiscard]] Lazy<Node<R, P>> nodes(const Filter& filter = {}) const {
    return any_nodes(filter).map([](const Node<>& node) { return node.as<R, P>(); });
  }

  [[nodiscard]] std::optional<Edge> edge(const Address& address) const;
  [[nodiscard]] Lazy<Edge> edges(const Filter& filter = {}) const;

  /// Gives back the memory of what was removed from a graph in memory, as it does by itself from
  /// time to time, and of resolved objects that nothing else holds. References stay valid; a range
  /// of nodes or edges that is under way throws.
  void compact();

  /// Calls `body(*this)`, and undoes all that it did if it throws. Transactions can be nested.
  template <class Body>
  auto transact(Body body) {
    return detail::result_of([this](const auto& work) { run(work); }, body);
  }

  /// A collection is there, empty, under any name. Each kind has its own names.
  template <class T>
  [[nodiscard]] Series<T> series(std::string_view name) {
    return open<Series<T>>(name);
  }
  template <class T>
  [[nodiscard]] List<T> list(std::string_view name) {
    return open<List<T>>(name);
  }
  template <class T>
  [[nodiscard]] Geo<T> geo(std::string_view name) {
    return open<Geo<T>>(name);
  }
  template <class Key, class T>
  [[nodiscard]] Index<Key, T> index(std::string_view name) {
    return open<Index<Key, T>>(name);
  }

  /// A new persistent node. It takes a copy of the value, or the very object that is pointed to.
  /// An object that a node has already is refused, here and wherever a value is stored.
  template <class T>
  [[nodiscard]] Handle<T> create(const T& value) {
    return Handle<T>(create_node(to_value(value), detail::object_of(value)));
  }
  template <class T>
  [[nodiscard]] Handle<T> create(const std::shared_ptr<T>& object) {
    static_assert(!detail::is_primitive<T>);
    return Handle<T>(create_object(object, detail::object_type<T>));
  }
  /// A new collection without a name: `create<Series<double>>()`.
  template <detail::IsCollection C>
  [[nodiscard]] Handle<C> create() {
    return Handle<C>(create_collection(*detail::kind_of<C>));
  }

  /// The persistent node of that name, which is made with `T{}` if there is none.
  template <class T>
  [[nodiscard]] Handle<T> root(const std::string& name) {
    return Handle<T>(root_node(name, to_value(T{})));
  }

  /// A primitive gives a copy, and a collection itself. Any other type gives a `shared_ptr` to the
  /// node's one object: what is changed through that is stored at commit, or undone with the rest.
  /// The graph holds it too: until the transaction that resolved it ends, or else until `compact`.
  template <class T>
  [[nodiscard]] auto resolve(Handle<T> handle) {
    if constexpr (detail::IsCollection<T>) {
      return open<T>(handle.id());
    } else if constexpr (detail::is_primitive<T>) {
      return from_value<T>(resolve_value(handle.id()));
    } else {
      return std::static_pointer_cast<T>(resolve_object(handle.id(), detail::object_type<T>));
    }
  }

  template <class T>
  void set(Handle<T> handle, const std::type_identity_t<T>& value) {
    assign_node(handle.id(), to_value(value), detail::object_of(value));
  }

  /// Nothing else removes a persistent node. Resolving its handle then throws a `not_found`; that
  /// of a collection gives an empty one.
  template <class T>
  void destroy(Handle<T> handle) {
    if constexpr (detail::IsCollection<T>) {
      resolve(handle).clear();
    } else {
      destroy_node(handle.id());
    }
  }

 private:
  friend class detail::GraphState;

  explicit Graph(std::shared_ptr<detail::GraphState> state);

  template <class C>
  C open(auto name_or_handle) {
    return C(detail::AnyCollection(state_, *detail::kind_of<C>, name_or_handle));
  }

  [[nodiscard]] ReferencePtr any_ref(const Address& address) const;
  [[nodiscard]] Lazy<Node<>> any_nodes(const Filter& filter) const;
  void run(const std::function<void(Graph&)>& body);

  std::uint64_t create_node(const Value& value, const void* source);
  std::uint64_t create_object(const std::shared_ptr<void>& object, const detail::ObjectType& type);
  std::uint64_t create_collection(CollectionKind kind);
  std::uint64_t root_node(const std::string& name, const Value& initial);
  Value resolve_value(std::uint64_t handle);
  std::shared_ptr<void> resolve_object(std::uint64_t handle, const detail::ObjectType& type);
  void assign_node(std::uint64_t handle, const Value& value, const void* source);
  void destroy_node(std::uint64_t handle);

  std::shared_ptr<detail::GraphState> state_;
};

}  // namespace kith
