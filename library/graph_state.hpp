#pragma once

#include <map>
#include <memory>

#include "kith/graph.hpp"
#include "library/errors.hpp"
#include "library/resolved.hpp"
#include "workspace/nodes.hpp"

namespace kith::detail {

/// What a `Graph` is, wherever that is moved. Its collections and ranges share it.
class GraphState : public std::enable_shared_from_this<GraphState> {
 public:
  /// `source` keeps alive what the transaction reads from.
  GraphState(Plugins plugins, graph::Transaction transaction, std::shared_ptr<void> source);

  /// Reading changes the state too, so a const graph gives the same.
  [[nodiscard]] static GraphState& of(const Graph& graph);
  [[nodiscard]] static GraphState& of(Graph& graph) { return of(std::as_const(graph)); }
  [[nodiscard]] static Graph graph_of(std::shared_ptr<GraphState> state) {
    return Graph(std::move(state));
  }

  /// Throws once the transaction has ended.
  [[nodiscard]] workspace::Workspace& workspace();
  /// The same, with the changes to resolved objects in it.
  workspace::Workspace& settled();
  void close();

  [[nodiscard]] std::shared_ptr<GraphState> fork();
  void transact(const std::function<void()>& body);
  /// How many transactions are open on it, without a database's own.
  [[nodiscard]] std::size_t depth() const { return open_transactions_; }
  /// Throws if a transaction has put another graph in its place, whose changes would be lost.
  void expect_in(const Graph& graph) const;

  [[nodiscard]] const Plugins& plugins() const { return plugins_; }
  /// Throws if the namespace has none.
  [[nodiscard]] const Plugin& plugin_of(const Address& address) const;
  /// With a payload of its plugin's present version.
  [[nodiscard]] workspace::StoredNode upgraded(workspace::StoredNode node) const;

  [[nodiscard]] ReferencePtr reference(const Address& address);
  [[nodiscard]] Node<> node_of(workspace::StoredNode stored);

  /// A range over a cursor, which holds refs and so puts off the compaction that would change them.
  template <class Cursor, class Show>
  auto range(Cursor cursor, Show show);

  /// Call it after something was removed or replaced.
  void note_garbage();
  void compact();

  /// Null once it is gone.
  Graph* owner = nullptr;
  Resolved resolved;

 private:
  void forget_unused_references();

  Plugins plugins_;
  std::map<std::string, std::shared_ptr<const Plugin>> by_name_;
  std::shared_ptr<void> source_;
  std::optional<workspace::Workspace> workspace_;
  std::map<Address, ReferencePtr> references_;
  std::size_t forget_at_ = 0;
  std::size_t open_transactions_ = 0;
  std::size_t garbage_ = 0;
  /// Replaced by each compaction, and held by the ranges since.
  std::shared_ptr<bool> index_version_ = std::make_shared<bool>();
};

template <class Cursor, class Show>
auto GraphState::range(Cursor cursor, Show show) {
  using Item = decltype(show(**cursor.next(workspace())));
  return Lazy<Item>([self = shared_from_this(), version = index_version_,
                     cursor = std::move(cursor), show]() mutable -> std::optional<Item> {
    if (version != self->index_version_)
      raise(invalid("the graph was compacted during this range"));
    auto item = must(cursor.next(self->workspace()));
    if (!item) return std::nullopt;
    return show(*std::move(item));
  });
}

/// The graph's own reference, which a plugin's delegates to.
[[nodiscard]] ReferencePtr base_reference(std::weak_ptr<GraphState> graph, Address address);

}  // namespace kith::detail
