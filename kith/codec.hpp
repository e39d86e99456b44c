#pragma once

#include <concepts>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "kith/error.hpp"
#include "kith/keys.hpp"
#include "kith/value.hpp"

namespace kith {

/// How a type is stored: `static Value encode(const T&)` and `static T decode(const Value&)`, which
/// throws a `GraphError` for a value of another form. Specialise it, or give a struct its fields:
///
///     static constexpr auto fields() { return std::tuple(Field{"name", &City::name}); }
template <class T>
struct Codec;

template <class T>
[[nodiscard]] Value to_value(const T& item) {
  return Codec<T>::encode(item);
}

template <class T>
[[nodiscard]] T from_value(const Value& value) {
  return Codec<T>::decode(value);
}

/// JSON text. `parse_value` throws if it is none.
[[nodiscard]] std::string to_json(const Value& value);
[[nodiscard]] Value parse_value(std::string_view json);

template <class Owner, class Member>
struct Field {
  constexpr Field(std::string_view stored_as, Member Owner::* pointer)
      : name(stored_as), member(pointer) {}

  std::string_view name;
  Member Owner::* member;
};

namespace detail {

[[noreturn]] void refuse_value(const Value& value, std::string_view wanted);
/// The same error, with "place: " before its message.
[[noreturn]] void rethrow_at(std::string_view place, const GraphError& error);

[[nodiscard]] double real_in(const Value& value);
[[nodiscard]] std::int64_t signed_in(const Value& value, std::int64_t least, std::int64_t most);
[[nodiscard]] std::uint64_t unsigned_in(const Value& value, std::uint64_t most);

template <class T>
T member_of(const Value& object, std::string_view name) {
  if (object.object() == nullptr) refuse_value(object, "an object");
  try {
    return from_value<T>(object[name]);
  } catch (const GraphError& error) {
    rethrow_at(name, error);
  }
}

}  // namespace detail

template <>
struct Codec<Value> {
  static Value encode(const Value& item) { return item; }
  static Value decode(const Value& value) { return value; }
};

template <>
struct Codec<bool> {
  static Value encode(bool item) { return item; }
  static bool decode(const Value& value) {
    if (value.boolean() == nullptr) detail::refuse_value(value, "a boolean");
    return *value.boolean();
  }
};

template <std::integral T>
struct Codec<T> {
  static Value encode(T item) { return item; }
  static T decode(const Value& value) {
    using Limits = std::numeric_limits<T>;
    if constexpr (Limits::is_signed) {
      return static_cast<T>(detail::signed_in(value, Limits::min(), Limits::max()));
    } else {
      return static_cast<T>(detail::unsigned_in(value, Limits::max()));
    }
  }
};

template <std::floating_point T>
struct Codec<T> {
  static Value encode(T item) { return static_cast<double>(item); }
  static T decode(const Value& value) { return static_cast<T>(detail::real_in(value)); }
};

template <class T>
  requires std::is_enum_v<T>
struct Codec<T> {
  static Value encode(T item) { return static_cast<std::underlying_type_t<T>>(item); }
  static T decode(const Value& value) {
    return static_cast<T>(from_value<std::underlying_type_t<T>>(value));
  }
};

template <>
struct Codec<std::string> {
  static Value encode(const std::string& item) { return item; }
  static std::string decode(const Value& value) {
    if (value.string() == nullptr) detail::refuse_value(value, "a string");
    return *value.string();
  }
};

/// Microseconds since 1970. It also reads a text, as a script stores a `Date`.
template <>
struct Codec<Time> {
  static Value encode(Time item) { return item.time_since_epoch().count(); }
  static Time decode(const Value& value);
};

template <>
struct Codec<GeoPoint> {
  static Value encode(GeoPoint item);
  static GeoPoint decode(const Value& value);
};

template <class T>
struct Codec<std::optional<T>> {
  static Value encode(const std::optional<T>& item) { return item ? to_value(*item) : Value(); }
  static std::optional<T> decode(const Value& value) {
    if (value.is_null()) return std::nullopt;
    return from_value<T>(value);
  }
};

template <class T>
struct Codec<std::vector<T>> {
  static Value encode(const std::vector<T>& items) {
    Value::Array values;
    values.reserve(items.size());
    for (const T& item : items) values.push_back(to_value(item));
    return values;
  }
  static std::vector<T> decode(const Value& value) {
    if (value.array() == nullptr) detail::refuse_value(value, "an array");
    std::vector<T> items;
    for (const Value& item : *value.array()) items.push_back(from_value<T>(item));
    return items;
  }
};

template <class T>
struct Codec<std::map<std::string, T>> {
  static Value encode(const std::map<std::string, T>& items) {
    Value::Object members;
    for (const auto& [name, item] : items) members.emplace_back(name, to_value(item));
    return members;
  }
  static std::map<std::string, T> decode(const Value& value) {
    if (value.object() == nullptr) detail::refuse_value(value, "an object");
    std::map<std::string, T> items;
    for (const auto& [name, item] : *value.object())
      items.insert_or_assign(name, from_value<T>(item));
    return items;
  }
};

/// A member that is absent reads as null, so a field can be added as an optional one.
template <class T>
  requires requires { T::fields(); }
struct Codec<T> {
  static Value encode(const T& item) {
    Value::Object members;
    std::apply(
        [&](const auto&... field) {
          (members.emplace_back(field.name, to_value(item.*field.member)), ...);
        },
        T::fields());
    return members;
  }
  static T decode(const Value& value) {
    T item{};
    const auto read = [&]<class Owner, class Member>(const Field<Owner, Member>& field) {
      item.*field.member = detail::member_of<Member>(value, field.name);
    };
    std::apply([&](const auto&... field) { (read(field), ...); }, T::fields());
    return item;
  }
};

}  // namespace kith
