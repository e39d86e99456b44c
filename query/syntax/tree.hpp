#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "query/forms.hpp"
#include "query/refusal.hpp"

/// A query as it was written. Parentheses leave no trace. A name keeps its module, if it has one.
/// No tree is deeper than `limits::query_depth`.
namespace kith::query::syntax {

struct Expr;
using ExprPtr = std::shared_ptr<const Expr>;

struct TypeExpr {
  /// `either` is `A | B`, and `both` is `A & B`.
  enum class Kind : std::uint8_t { named, either, both };

  Kind kind = Kind::named;
  std::string name{};
  /// The two operands, or what stands in `array<...>` or `tuple<...>`.
  std::vector<TypeExpr> items{};
  /// Its name within a named tuple.
  std::string label{};
  Span span{};
};

struct Literal {
  LiteralKind kind{};
  /// Without quotes, escapes, underscores or the suffix `n`. A minus before a number is part of it.
  std::string text;
};

/// Also `__subject__`, `__source__` and `__default__`.
struct Name {
  std::string name;
};

/// `$name` or `$0`, without the dollar.
struct Parameter {
  std::string name;
};

/// A null `from` is the subject in scope: `.name`, `.<deck`, `@count`, `[is Card]`.
struct Step {
  ExprPtr from;
  StepKind kind{};
  std::string name;
};

struct Intersection {
  ExprPtr from;
  TypeExpr type;
};

/// `is not` is `not` around this.
struct Is {
  ExprPtr operand;
  TypeExpr type;
};

struct Cast {
  ExprPtr operand;
  TypeExpr type;
  Presence presence{};
};

struct Item {
  /// Empty if it has none.
  std::string name;
  ExprPtr value;
};

/// A function, or an operator by its text in lower case: "+", "??", "not", "in", "like", "exists",
/// "distinct", "except". `not in`, `not like` and `not ilike` are "not" around the
/// operator. `a[i]` is "[]"; slices are "[:]" with three arguments, or "[i:]" or "[:j]" with two.
struct Call {
  std::string name;
  std::vector<Item> arguments;
};

/// A chain of `union` is one set.
struct Collection {
  enum class Kind : std::uint8_t { set, array, tuple };

  Kind kind{};
  std::vector<Item> items;
};

/// Either form. A missing `else` is an empty set literal.
struct If {
  ExprPtr condition;
  ExprPtr then;
  ExprPtr otherwise;
};

struct Detached {
  ExprPtr operand;
};

struct OrderKey {
  ExprPtr key;
  Direction direction{};
};

/// Each is null or empty if it is not written.
struct Clauses {
  ExprPtr filter{};
  std::vector<OrderKey> order{};
  ExprPtr offset{};
  ExprPtr limit{};
};

struct Element {
  /// Empty for a splat.
  std::string name{};
  /// 1 for `*`, and 2 for `**`.
  int splat = 0;
  bool link_property = false;
  /// `[is T].name` or `[is T].*`; and `T.*`, which has `splat_of` instead.
  std::optional<TypeExpr> source_type{};
  std::optional<TypeExpr> splat_of{};
  /// `name[is T]`.
  std::optional<TypeExpr> target_type{};
  Presence presence{};
  Plurality plurality{};
  Assignment assignment{};
  /// Null unless it is computed or assigned.
  ExprPtr value{};
  /// `name: {...} filter ...`.
  std::optional<std::vector<Element>> shape{};
  Clauses clauses{};
  Span span{};
};

/// With a null subject, a free object. `{}` is an empty set.
struct Shape {
  ExprPtr subject;
  std::vector<Element> elements;
};

struct Select {
  /// The `x` of `select x := ...`, or empty.
  std::string alias;
  ExprPtr subject;
  Clauses clauses;
};

/// `with module` and aliases of modules leave no trace but in the names that they shorten.
struct With {
  std::vector<Item> bindings;
  ExprPtr body;
};

struct For {
  bool optional = false;
  std::string variable;
  ExprPtr source;
  ExprPtr body;
  /// The body is a statement, with no `union` and no parentheses.
  bool chained = false;
};

struct Insert {
  TypeExpr type;
  std::vector<Element> elements;
};

struct Update {
  ExprPtr subject;
  ExprPtr filter;
  std::vector<Element> elements;
};

struct Delete {
  ExprPtr subject;
  Clauses clauses;
};

struct Group {
  std::string alias;
  ExprPtr subject;
  /// Those of `using`; and each `.name` or `@name` of `by`, under that name.
  std::vector<Item> keys;
  /// The grouping sets, by their keys' names, with `cube`, `rollup` and braces multiplied out.
  std::vector<std::vector<std::string>> sets;
};

struct Expr {
  std::variant<Literal, Name, Parameter, Step, Intersection, Is, Cast, Call, Collection, If,
               Detached, Shape, Select, With, For, Insert, Update, Delete, Group>
      node;
  Span span{};
  /// The levels of the tree from here down, as the parser counted them.
  std::size_t height = 1;
};

}  // namespace kith::query::syntax
