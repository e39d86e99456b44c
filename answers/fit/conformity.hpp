#pragma once

#include <memory>

#include "graph/transaction.hpp"
#include "kith/value.hpp"
#include "query/schema/schema.hpp"

/// Holds documents that no query wrote to a schema. Their links and their exclusiveness are not
/// tested, since the documents that decide those can come in any order. Nothing here blocks.
namespace kith::answers {

class Conformity {
 public:
  explicit Conformity(const query::Schema& schema);
  ~Conformity();

  /// `type` is the text of its symbol. A fault is `invalid`, and names the field. A document of a
  /// type that the schema does not declare has none.
  [[nodiscard]] Result<> check(std::string_view type, const std::string& id, const Value& document);
  [[nodiscard]] Result<> check(const query::ObjectType& type, const std::string& id,
                               std::string payload);

 private:
  struct Tester;

  const query::Schema& schema_;
  /// Null until it is needed.
  std::unique_ptr<Tester> tester_;
};

/// For a function's call, once and before its commit: checks the documents that the transaction
/// has written, and brings the indexes up to date. A `Writer` does both itself.
Task<Result<>> admit_documents(graph::Transaction& transaction, const query::Schema& schema);

}  // namespace kith::answers
