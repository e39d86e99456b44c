#pragma once

#include <memory>

#include "query/check/typed.hpp"

/// Takes text through all stages. What it gives is immutable, and may be shared between threads.
namespace kith::query {

namespace plan {
struct Plan;
}

struct Statement {
  typed::ExprPtr root;
  std::shared_ptr<const plan::Plan> plan;
  /// What a rule tests.
  typed::Variable subject{};
};

/// It points into its schema.
struct Program {
  std::vector<Statement> statements;
  std::vector<typed::DeclaredParameter> parameters;
  bool writes = false;
};

/// Loads a schema, and checks each of its expressions. Empty text gives one without types.
[[nodiscard]] std::shared_ptr<const Schema> compile_schema(std::string_view text);

/// It calls `tick` for each part that it makes, which may throw to stop it.
[[nodiscard]] Program compile_query(const Schema& schema, std::string_view text, Scoping scoping,
                                    const std::function<void()>& tick = {});

/// Under the schema's scoping. Spans are of the schema's text.
[[nodiscard]] Statement compile_alias(const Schema& schema, const Alias& alias);
[[nodiscard]] Statement compile_rule(const Schema& schema, const Rule& rule, const Type& subject);

}  // namespace kith::query
