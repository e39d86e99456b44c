#pragma once

#include <deque>
#include <map>

#include "query/syntax/tree.hpp"
#include "query/values/type.hpp"

namespace kith::query {

/// By name, with its module if that is not `std` or `default`: "title", "kith::view".
using Annotations = std::map<std::string, std::string, std::less<>>;

/// Any constraint but `exclusive`.
struct Rule {
  /// It is broken if this gives `false`. `__subject__` and a leading dot stand for the value, or
  /// for the object if an object type has the rule.
  syntax::ExprPtr test;
  /// What to say then: "Maximum allowed length for body is 10 characters."
  std::string message;
};

/// No two objects of `among` have the same value.
struct Exclusion {
  /// The stored pointers that make up the value; several for `on ((.a, .b))`.
  std::vector<std::string> pointers;
  TypeSet among;
  /// Its `errmessage`, or empty.
  std::string message{};
};

struct ScalarType {
  std::string name;
  Kind kind = Kind::unknown;
  /// Null if it extends a built-in type.
  const ScalarType* base = nullptr;
  std::vector<std::string> labels{};
  /// With those that it inherits.
  std::vector<Rule> rules{};
};

/// A property, a link, or a link's property.
struct Pointer {
  enum class Splat : std::uint8_t { usual, never, always };
  /// What deleting a link's target does.
  enum class Orphaned : std::uint8_t { restrict, allow, delete_source };

  std::string name;
  /// The type that has this copy, and the one that first declared it.
  const ObjectType* owner = nullptr;
  const ObjectType* origin = nullptr;
  /// For a computed one these three are `check_schema`'s to infer; the loader sets what is written.
  Type type{};
  bool required = false;
  bool multi = false;
  Presence presence{};
  Plurality plurality{};
  bool readonly = false;
  /// Each is null if it has none.
  syntax::ExprPtr computed{};
  syntax::ExprPtr default_value{};
  /// A link's.
  std::vector<Pointer> properties{};
  /// Its own and inherited ones, without its scalar type's.
  std::vector<Rule> rules{};
  /// A stored property that an `index` or an exclusion begins with.
  bool indexed = false;
  /// `splat_strategy`: `never` is 'Explicit', and `always` is 'Implicit'.
  Splat splat{};
  Orphaned on_target_delete{};
  Span span{};

  [[nodiscard]] bool is_link() const { return type.kind == Kind::object; }
  [[nodiscard]] const Pointer* find(std::string_view property) const;
};

struct ObjectType {
  std::string name;
  /// The text of its nodes' type symbol: its name, or its annotation `kith::type`.
  std::string stored_name{};
  /// Its place in `Schema::types`.
  std::size_t index = 0;
  bool is_abstract = false;
  /// Itself first, and `BaseObject` last.
  std::vector<const ObjectType*> ancestors{};
  /// Itself and its descendants, without abstract ones.
  TypeSet concrete{};
  /// With a copy of each inherited one, as overloaded. The first is `id`, a required `str`.
  std::vector<Pointer> pointers{};
  /// Both with those that it inherits. A pointer's `exclusive` is among the exclusions.
  std::vector<Rule> rules{};
  std::vector<Exclusion> exclusions{};
  Span span{};

  [[nodiscard]] const Pointer* find(std::string_view pointer) const;
  [[nodiscard]] bool extends(const ObjectType& base) const;
};

struct Alias {
  std::string name;
  syntax::ExprPtr value;
  Annotations annotations{};
  Span span{};
};

/// A `schema.gel`. Its parts point at each other, so it stays where it was made. Names of the
/// module `default` are kept without it, and are found with or without.
struct Schema {
  Schema() = default;
  Schema(const Schema&) = delete;

  /// `std::BaseObject` and `std::Object` come first.
  std::deque<ObjectType> types;
  std::deque<ScalarType> scalars;
  std::deque<Alias> aliases;
  /// From `using future`.
  Scoping scoping;
  /// `using future no_linkful_computed_splats`.
  bool plain_splats = false;
  /// What the `find` functions look in.
  std::map<std::string, std::variant<const ObjectType*, const ScalarType*, const Alias*>,
           std::less<>>
      by_name;

  /// Each gives null if there is none.
  [[nodiscard]] const ObjectType* find_type(std::string_view name) const;
  [[nodiscard]] const ScalarType* find_scalar(std::string_view name) const;
  [[nodiscard]] const Alias* find_alias(std::string_view name) const;

  /// Throws if it names no type.
  [[nodiscard]] Type type_of(const syntax::TypeExpr& written) const;

  /// What `is` gives for a value of `type`; here `anyint`, `array<anytype>` and the like are types.
  /// It gives nothing if both are object types, since then each object's own type decides.
  [[nodiscard]] std::optional<bool> is_instance(const Type& type,
                                                const syntax::TypeExpr& written) const;
};

/// Reads the declarations, and looks into no expression; `compile_schema` does both.
[[nodiscard]] std::unique_ptr<Schema> load_schema(std::string_view text);

}  // namespace kith::query
