#include "authz/relation_graph.hpp"

namespace kith::authz {

/// Fills in the node of one relation.
class RelationGraph::Builder {
 public:
  Builder(RelationGraph& graph, const graph::Symbols& symbols, const Type& type,
          const Relation& relation)
      : graph_(graph), symbols_(symbols), type_(type), relation_(relation) {}

  void build() { define(*find(type_.name, relation_.name), relation_.rewrite); }

 private:
  using Kind = Rewrite::Kind;

  [[nodiscard]] std::optional<Index> find(std::string_view type, std::string_view relation) const {
    return graph_.find(symbols_.find(type), symbols_.find(relation));
  }

  void add(Index node, Input input) { graph_.nodes_[node].inputs.push_back(input); }

  void define(Index node, const Rewrite& rewrite) {
    if (rewrite.kind != Kind::all && rewrite.kind != Kind::but_not) return unite(node, rewrite);
    graph_.nodes_[node].op = rewrite.kind == Kind::all ? Operator::all : Operator::but_not;
    for (const Rewrite& operand : rewrite.operands) add_operand(node, operand);
  }

  void add_operand(Index node, const Rewrite& operand) {
    if (operand.kind == Kind::computed) {
      return add(node, {Input::Kind::computed, *find(type_.name, operand.relation)});
    }
    const auto inner = static_cast<Index>(graph_.nodes_.size());
    graph_.nodes_.push_back({.type = symbols_.find(type_.name)});
    define(inner, operand);
    add(node, {Input::Kind::computed, inner});
  }

  /// Unions within unions become one.
  void unite(Index node, const Rewrite& rewrite) {
    if (rewrite.kind == Kind::any) {
      for (const Rewrite& operand : rewrite.operands) unite(node, operand);
    } else if (rewrite.kind == Kind::direct) {
      for (const UserKind& user : relation_.assignable) add_direct(node, user);
    } else if (rewrite.kind == Kind::tuple_to_userset) {
      for (const UserKind& parent : type_.find(rewrite.tupleset)->assignable) {
        const std::optional<Index> inherited = find(parent.type, rewrite.relation);
        if (!inherited) continue;
        add(node, {Input::Kind::linked, *inherited, symbols_.find(rewrite.tupleset),
                   symbols_.find(parent.type)});
      }
    } else {
      add_operand(node, rewrite);
    }
  }

  void add_direct(Index node, const UserKind& user) {
    Input input{user.wildcard ? Input::Kind::wildcard : Input::Kind::user, 0,
                symbols_.find(relation_.name), symbols_.find(user.type),
                symbols_.find(user.relation)};
    if (!user.relation.empty()) {
      input.kind = Input::Kind::linked;
      input.node = *find(user.type, user.relation);
    }
    add(node, input);
  }

  RelationGraph& graph_;
  const graph::Symbols& symbols_;
  const Type& type_;
  const Relation& relation_;
};

RelationGraph::RelationGraph(const Model& model, const graph::Symbols& symbols) {
  for (const Type& type : model.types) {
    for (const Relation& relation : type.relations) {
      const Node node{Operator::any, symbols.find(type.name), symbols.find(relation.name)};
      relations_.emplace(std::pair(node.type, node.relation), static_cast<Index>(nodes_.size()));
      nodes_.push_back(node);
    }
  }
  for (const Type& type : model.types) {
    for (const Relation& relation : type.relations) Builder(*this, symbols, type, relation).build();
  }
}

std::optional<RelationGraph::Index> RelationGraph::find(Symbol type, Symbol relation) const {
  const auto found = relations_.find({type, relation});
  return found == relations_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace kith::authz
