#pragma once

#include "query/syntax/reader.hpp"

/// The rules of the grammar that queries and schemas share. Each reads as much as it can.
namespace kith::query::syntax {

// operators.cpp
ExprPtr expression(Reader& in);
/// What `for` ranges over: an operand with its steps, perhaps behind casts.
ExprPtr iterator(Reader& in);

// operands.cpp
/// A literal, name, call, collection, leading step, or anything in parentheses.
ExprPtr operand(Reader& in);
bool at_step(Reader& in);
/// `begin` is where `from` begins, with its parentheses.
ExprPtr step(Reader& in, std::uint32_t begin, ExprPtr from);

// statements.cpp
bool at_statement(Reader& in);
/// Where a statement needs no parentheses.
ExprPtr statement_or_expression(Reader& in);
Clauses clauses(Reader& in);

// grouping.cpp
/// Reads `using` and `by` into the group.
void grouping(Reader& in, Group& group);

// shapes.cpp
std::vector<Element> shape(Reader& in);
/// Whether an element with `:=`, `+=` or `-=` begins there.
bool at_assignment(Reader& in, std::size_t ahead);

// types.cpp
TypeExpr type(Reader& in);
TypeExpr type_name(Reader& in);
/// What follows `is`, where a `<` after most names is a comparison.
TypeExpr tested_type(Reader& in);
/// `[is T]`, if it is there.
std::optional<TypeExpr> type_filter(Reader& in);

}  // namespace kith::query::syntax
