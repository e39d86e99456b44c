#pragma once

#include "query/compile.hpp"
#include "script/script.hpp"

namespace kith::project {

/// An alias whose elements are kept as a view's documents. It points into its schema.
struct AliasView {
  std::string name;
  /// The stored names of the types that its roots can have; and of the type that it selects, whose
  /// ids need no type to tell them apart.
  std::vector<std::string> types{};
  std::string type{};
  /// Its walks lead to all that a document can depend on.
  script::ViewShape shape{};
  /// Equal for two schemas only if the documents are the same under both.
  std::string meaning{};
  const query::Schema* schema = nullptr;
  query::Statement statement{};
  /// Where the statement takes its roots from.
  const query::typed::Expr* scan = nullptr;
};

}  // namespace kith::project
