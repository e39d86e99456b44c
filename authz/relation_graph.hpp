#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "authz/model.hpp"
#include "graph/symbols.hpp"

namespace kith::authz {

/// A model as Check and ListObjects evaluate it: one node for each relation and for each operator
/// inside one. It names only the kinds of tuple that the model allows, so others are never read.
class RelationGraph {
 public:
  using Index = std::uint32_t;

  enum class Operator : std::uint8_t { any, all, but_not };

  struct Input {
    enum class Kind : std::uint8_t {
      /// A tuple that names the user, or every user of the type.
      user,
      wildcard,
      /// `node`, on the same object.
      computed,
      /// `node`, on each object that a tuple leads to. With a `relation` the tuple names a userset;
      /// without, this is a tuple-to-userset.
      linked,
    };

    Kind kind{};
    Index node = 0;
    /// The tuples to read, unless it is computed.
    Symbol label{};
    Symbol far_type{};
    Symbol relation{};
  };

  /// `all` and `but_not` have only computed inputs.
  struct Node {
    Operator op{};
    Symbol type{};
    /// None for an operator inside a relation.
    Symbol relation{};
    std::vector<Input> inputs{};
  };

  /// The model must be valid, and all its names must have symbols.
  RelationGraph(const Model& model, const graph::Symbols& symbols);

  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  [[nodiscard]] std::optional<Index> find(Symbol type, Symbol relation) const;

 private:
  class Builder;

  std::vector<Node> nodes_;
  std::map<std::pair<Symbol, Symbol>, Index> relations_;
};

}  // namespace kith::authz
