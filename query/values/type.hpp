#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "query/refusal.hpp"

namespace kith::query {

struct ObjectType;
struct Pointer;
struct ScalarType;

namespace typed {
struct Shape;
}

enum class Kind : std::uint8_t {
  /// Of `{}`, and of the items of `[]`. It casts to every type.
  unknown,
  boolean,
  int16,
  int32,
  int64,
  bigint,
  float32,
  float64,
  decimal,
  str,
  bytes,
  uuid,
  json,
  datetime,
  local_datetime,
  local_date,
  local_time,
  duration,
  enumeration,
  array,
  tuple,
  object,
};

/// Types that have objects of their own, in the schema's order.
using TypeSet = std::vector<const ObjectType*>;

/// It points into its schema.
struct Type {
  Kind kind = Kind::unknown;
  /// Set if the schema declares it, as it does every enumeration.
  const ScalarType* scalar = nullptr;
  /// An array's one, or a tuple's.
  std::vector<Type> items{};
  /// Of a named tuple's items.
  std::vector<std::string> names{};

  /// An object is of all the types of one of these: `A | B & C` is {{A}, {B, C}}. A free object has
  /// none.
  std::vector<std::vector<const ObjectType*>> members{};
  /// The last shape that its objects were given.
  std::shared_ptr<const typed::Shape> shape{};
  /// The links that its objects may have been reached by, whose properties they then carry.
  std::vector<const Pointer*> links{};

  [[nodiscard]] static Type array_of(Type item) {
    return {.kind = Kind::array, .items = {std::move(item)}};
  }
  [[nodiscard]] static Type of(const ObjectType& type) {
    return {.kind = Kind::object, .members = {{&type}}};
  }
};

/// As Gel writes it: "array<std::str>", "default::User".
[[nodiscard]] std::string name_of(const Type& type);

/// "std::math::abs" is "math::abs".
[[nodiscard]] std::string_view without_std(std::string_view name);

/// With or without its module: "str", "std::int64", "cal::local_date".
[[nodiscard]] std::optional<Kind> builtin_scalar(std::string_view name);

/// The enumerations that functions take: "JsonEmpty", "Endian", "enc::Base64Alphabet". Null for any
/// other name.
[[nodiscard]] const ScalarType* builtin_enumeration(std::string_view name);

/// Shapes and links do not count.
[[nodiscard]] bool same_type(const Type& left, const Type& right);

/// Whether it is an object type, or a collection that holds one.
[[nodiscard]] bool holds_objects(const Type& type);

/// The types that an object of this one can have as its own.
[[nodiscard]] TypeSet concrete_types(const Type& type);

/// Whether every object of `type` is one of `base` too.
[[nodiscard]] bool is_subtype(const Type& type, const Type& base);

/// Whether a value becomes a `to` without being asked; and whether it does when it is stored. An
/// object's id is a string, so here a uuid becomes a string unasked.
[[nodiscard]] bool casts_implicitly(const Type& from, const Type& to);
[[nodiscard]] bool casts_on_assignment(const Type& from, const Type& to);

/// The steps of an implicit cast, by which overloads are chosen. Nothing if there is no such cast.
[[nodiscard]] std::optional<int> cast_distance(const Type& from, const Type& to);

/// The type of a set with elements of both. It keeps a shape only if both have that one, and links
/// only if both have some. An `unknown` gives way to the other side, shape and all.
[[nodiscard]] std::optional<Type> common_type(const Type& left, const Type& right);

}  // namespace kith::query
