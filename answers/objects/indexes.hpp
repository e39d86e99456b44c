#pragma once

#include <optional>
#include <span>

#include "answers/objects/record.hpp"
#include "graph/transaction.hpp"

/// An index is the entries of one node: a key for each value of a property of one type's objects,
/// which ends with the object's id. It may have keys too many, since what it finds is tested again,
/// but none too few. `workspace/index_states.hpp` says whether it is whole yet.
namespace kith::answers {

class Reads;

struct Index {
  const query::ObjectType* type = nullptr;
  const query::Pointer* property = nullptr;

  /// Of its node. It changes with all that the keys depend on.
  [[nodiscard]] std::string id() const;
  /// In order, and each once. A field that does not fit its type has none.
  [[nodiscard]] std::vector<std::string> keys(std::string_view payload,
                                              std::string_view object_id) const;
};

[[nodiscard]] std::vector<Index> indexes_of(const query::ObjectType& type);
[[nodiscard]] std::vector<Index> indexes_of(const query::Schema& schema);

/// The addresses under these values; nothing unless each type has that index, fully built, and
/// they are few enough to hold.
[[nodiscard]] std::optional<std::vector<graph::RefQuery>> look_up(Reads& reads,
                                                                  const query::TypeSet& types,
                                                                  std::string_view property,
                                                                  query::Elements values);

/// A document's change. A payload is empty if there is none.
struct Rewrite {
  const query::ObjectType* type = nullptr;
  std::string_view id;
  std::string_view former;
  std::string_view payload;
};

/// Every write that changes documents calls one of these two, and must rely on the project and on
/// the former documents. The second finds the changes itself, and is called once before the commit.
Task<Result<>> update_indexes(graph::Transaction& transaction, std::span<const Rewrite> rewrites);
Task<Result<>> update_indexes(graph::Transaction& transaction, const query::Schema& schema);

/// In the write that brings a schema: asks for its new indexes to be built, and for others to be
/// erased. An index of a type that has no nodes is ready at once.
Task<Result<>> request_indexes(graph::Transaction& transaction, const query::Schema& schema);

}  // namespace kith::answers
