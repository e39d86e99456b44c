#pragma once

#include <variant>

#include "query/functions/library.hpp"
#include "query/schema/schema.hpp"
#include "query/values/casts.hpp"

/// A query whose every part has a type and a cardinality. Aliases, computed fields, defaults and
/// implicit casts stand where they are used. It points into its schema.
namespace kith::query::typed {

/// Unique within a statement.
enum class Variable : std::uint32_t {};

struct Cardinality {
  bool required = true;
  bool multi = false;

  /// Of all combinations of their elements.
  [[nodiscard]] Cardinality times(Cardinality other) const {
    return {required && other.required, multi || other.multi};
  }
};

struct Expr;
using ExprPtr = std::shared_ptr<const Expr>;

struct Element {
  /// A link property's starts with `@`.
  std::string name;
  /// Evaluated when it is asked for, at most once for each object.
  ExprPtr value;
  bool multi = false;
  bool required = false;
  /// It only shows what the object had before, so a path need not go through it.
  bool plain = false;
  /// Its name as a member of a JSON object, with the colon.
  std::string key{};
};

struct Shape {
  /// The object, as it was before this shape.
  Variable self{};
  std::vector<Element> elements;
  /// The shape that the objects had before, whose elements paths can still reach.
  std::shared_ptr<const Shape> former;
};

// Each of these says what the `operands` of its `Expr` are.

/// None.
struct Literal {
  Set elements;
};
struct Parameter {
  std::size_t index = 0;
};
struct Read {
  Variable variable{};
};
/// All objects of these types.
struct Scan {
  TypeSet types;
};

/// The objects. One whose type has no such stored property gives nothing.
struct Property {
  std::string name;
};
struct Id {};
/// Gives free objects that stand for types, each once; and the names of such objects.
struct TypeOf {};
struct TypeName {};
struct Follow {
  std::string link;
  bool backward = false;
  /// Gives an object once for each edge to it, and not just once.
  bool each_edge = false;
};
struct LinkProperty {
  std::string name;
};
/// An element of a shape that the objects were given.
struct Computed {
  const Shape* shape = nullptr;
  std::size_t element = 0;
};
/// Keeps those of these types; and says whether each is.
struct Narrow {
  TypeSet types;
};
struct Is {
  TypeSet types;
};
/// Gives them a shape. With no operand, it makes a free object.
struct Shaped {
  std::shared_ptr<const Shape> shape;
};

/// The tuples.
struct Item {
  std::size_t index = 0;
};
/// The values.
struct Cast {
  Conversion convert;
};
struct ToJson {};
struct Distinct {};
/// The ids; each must have an object.
struct Lookup {
  TypeSet types;
};
/// The values, and then each rule's test of `value`. Gives the values.
struct Ensure {
  Variable value{};
  std::vector<std::string> messages;
};

/// The arguments, items, or sets.
struct Call {
  std::string name;
  /// Of the arguments; empty for a positional one.
  std::vector<std::string> labels;
  Bound bound;
};
struct Pack {};
struct Union {};
/// A set, and what stands for it if it is empty.
struct Coalesce {};
/// The condition, and the two branches.
struct If {};
/// The user, the relation and the object.
struct Allowed {};

/// The value, and the body.
struct With {
  Variable variable{};
};

struct Loop {
  Variable variable{};
  /// It runs once, with an empty set, if its source has nothing.
  bool optional = false;
};

/// The source of each loop, the subject, and then those clauses that it has, in their order. The
/// filter and the keys see the loops' variables and `element`; offset and limit see neither.
struct Select {
  std::vector<Loop> loops{};
  Variable element{};
  bool has_filter = false;
  std::vector<Direction> order{};
  bool has_offset = false;
  bool has_limit = false;

  [[nodiscard]] std::size_t subject_at() const { return loops.size(); }
  [[nodiscard]] std::size_t filter_at() const { return subject_at() + 1; }
  [[nodiscard]] std::size_t order_at() const { return filter_at() + (has_filter ? 1 : 0); }
  [[nodiscard]] std::size_t offset_at() const { return order_at() + order.size(); }
  [[nodiscard]] std::size_t limit_at() const { return offset_at() + (has_offset ? 1 : 0); }
};

/// The subject, and then the keys, which see `element` and the variables of the keys before them.
/// It gives a tuple for each group: each key as an array of at most one, an array of the names of
/// those that it is grouped by, and an array of its elements.
struct Group {
  Variable element{};
  std::vector<Variable> keys;
  std::vector<std::string> names;
  std::vector<std::vector<std::size_t>> sets;
};

struct LinkValue {
  std::string name;
  ExprPtr value;
  /// It is only for the targets that have this shape; null for a default.
  const Shape* shape = nullptr;
};

struct Change {
  std::string pointer;
  Assignment assignment{};
  /// For a link: its properties, which see each `target`. Of one name, the first that applies
  /// counts.
  Variable target{};
  std::vector<LinkValue> properties{};
};

/// The value of each change. Defaults come last, and see the object so far as `self`.
struct Insert {
  const ObjectType* type = nullptr;
  std::vector<Change> changes;
  std::size_t first_default = 0;
  Variable self{};
};
/// The objects, and then the value of each change.
struct Update {
  std::vector<Change> changes;
  Variable self{};
};
/// The objects.
struct Delete {};

struct Expr {
  using Node = std::variant<Literal, Parameter, Read, Scan, Property, Id, TypeOf, TypeName, Follow,
                            LinkProperty, Computed, Narrow, Is, Shaped, Item, Cast, ToJson,
                            Distinct, Lookup, Ensure, Call, Pack, Union, Coalesce, If, Allowed,
                            With, Select, Group, Insert, Update, Delete>;

  Node node;
  std::vector<ExprPtr> operands{};
  Type type{};
  Cardinality cardinality{};
  /// Empty within what comes from the schema, whose text is another.
  Span span{};
  /// It holds an insert, an update or a delete.
  bool writes = false;
  /// The longest chain of parts within it, and within what its variables stand for.
  std::size_t height = 0;

  template <class T>
  [[nodiscard]] const T* as() const {
    return std::get_if<T>(&node);
  }
};

/// Its operands, and then the elements of its shape or the link properties of its changes.
[[nodiscard]] std::vector<const Expr*> parts_of(const Expr& expr);

/// Whether that is true of it, or of anything within it.
[[nodiscard]] bool contains(const Expr& expr, const std::function<bool(const Expr&)>& wanted);

/// Whether it is a call whose result can differ from one time to the next.
[[nodiscard]] bool is_volatile(const Expr& expr);

struct DeclaredParameter {
  std::string name;
  Type type;
  bool optional = false;
};

}  // namespace kith::query::typed
