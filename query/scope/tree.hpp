#pragma once

#include <variant>

#include "query/schema/schema.hpp"

/// A query whose names are resolved. Wherever a path is bound, a variable stands in its place, so
/// an expression's meaning depends only on the variables around it.
namespace kith::query::scope {

/// Unique within a tree.
enum class Variable : std::uint32_t {};

// Each of these says what the `parts` of its `Expr` are.

/// None.
struct Literal {
  LiteralKind kind{};
  std::string text;
};
struct Parameter {
  std::string name;
};
struct Read {
  Variable variable{};
};
struct Root {
  std::variant<const ObjectType*, const Alias*, const ScalarType*> named;
};

/// The one operand.
struct Step {
  StepKind kind{};
  std::string name;
};
struct Intersection {
  Type type;
};
struct Is {
  syntax::TypeExpr type;
};
struct Cast {
  Type type;
  Presence presence{};
};
struct Detached {};
/// Refuses the query unless the operand is known to have at most one element.
struct Single {
  std::string complaint;
};

/// The arguments or items, each with its name or an empty one.
struct Call {
  std::string name;
  std::vector<std::string> labels;
};
struct Collection {
  syntax::Collection::Kind kind{};
  std::vector<std::string> labels;
};
/// The condition, and the two branches.
struct If {};

struct Element {
  /// A link property's starts with `@`.
  std::string name;
  /// A splat's value is the object whose pointers it shows.
  int splat = 0;
  std::optional<Type> splat_of{};
  Presence presence{};
  Plurality plurality{};
  Assignment assignment{};
  /// It is written with a value; or else without even a shape or a clause.
  bool computed = false;
  bool plain = false;
  Span span{};
};

/// The subject unless it is a free object, and then each element's value.
struct Shape {
  bool free = false;
  Variable self{};
  std::vector<Element> elements;
};

/// The value, and the body.
struct With {
  Variable variable{};
};

struct Loop {
  Variable variable{};
  bool optional = false;
};

/// As `typed::Select`. A `for` is one with a loop.
struct Select {
  std::vector<Loop> loops{};
  Variable element{};
  /// Its subject has a name, and so a scope of its own.
  bool aliased = false;
  bool has_filter = false;
  std::vector<Direction> order{};
  bool has_offset = false;
  bool has_limit = false;

  /// Where the filter and the keys end.
  [[nodiscard]] std::size_t window_at() const {
    return loops.size() + 1 + (has_filter ? 1 : 0) + order.size();
  }
};

/// The subject, and then the keys.
struct Group {
  Variable element{};
  std::vector<Variable> keys;
  std::vector<std::string> names;
  std::vector<std::vector<std::size_t>> sets;
};

/// Each element's value.
struct Insert {
  Type type;
  std::vector<Element> elements;
};
/// The objects, and then each element's value.
struct Update {
  Variable self{};
  std::vector<Element> elements;
};
/// The objects.
struct Delete {};

struct Expr {
  std::variant<Literal, Parameter, Read, Root, Step, Intersection, Is, Cast, Detached, Single, Call,
               Collection, If, Shape, With, Select, Group, Insert, Update, Delete>
      node;
  std::vector<Expr> parts{};
  Span span{};

  template <class T>
  [[nodiscard]] const T* as() const {
    return std::get_if<T>(&node);
  }
};

struct Tree {
  Expr root;
  /// By variable: whether `with` binds it, to a whole set. Any other holds at most one element.
  std::vector<bool> whole{};
  /// For messages; empty if it has none.
  std::vector<std::string> names{};

  Variable declare(std::string name = {}, bool holds_set = false) {
    whole.push_back(holds_set);
    names.push_back(std::move(name));
    return static_cast<Variable>(names.size() - 1);
  }
};

/// What a schema's expression is about, if it is about anything.
inline constexpr Variable given_subject{0};

}  // namespace kith::query::scope
