#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <type_traits>
#include <typeinfo>

#include "kith/collections.hpp"

namespace kith {

/// Names a persistent node that holds a `T`, or a collection of the type `T`. It is 64 bits, reads
/// nothing until a graph resolves it, and can be stored in any value. By default it names nothing.
template <class T>
class Handle {
 public:
  Handle() = default;
  explicit Handle(std::uint64_t id) : id_(id) {}

  [[nodiscard]] std::uint64_t id() const { return id_; }
  explicit operator bool() const { return id_ != 0; }

  friend auto operator<=>(const Handle&, const Handle&) = default;

 private:
  std::uint64_t id_ = 0;
};

namespace detail {

/// Nothing for what is no collection.
template <class T>
inline constexpr std::optional<CollectionKind> kind_of{};
template <CollectionKind Kind, class Key, class T>
inline constexpr std::optional<CollectionKind> kind_of<Collection<Kind, Key, T>> = Kind;

template <class T>
concept IsCollection = kind_of<T>.has_value();

[[nodiscard]] Value encode_handle(std::optional<CollectionKind> kind, std::uint64_t id);
[[nodiscard]] std::uint64_t decode_handle(std::optional<CollectionKind> kind, const Value& value);

/// What a graph needs of the type of an object that it keeps track of.
struct ObjectType {
  const std::type_info& type;
  std::size_t size;
  std::shared_ptr<void> (*make)(const Value&);
  Value (*encode)(const void*);
  void (*assign)(void*, const Value&);
};

template <class T>
inline const ObjectType object_type{
    typeid(T), sizeof(T),
    [](const Value& value) -> std::shared_ptr<void> {
      return std::make_shared<T>(from_value<T>(value));
    },
    [](const void* object) { return to_value(*static_cast<const T*>(object)); },
    [](void* object, const Value& value) { *static_cast<T*>(object) = from_value<T>(value); }};

}  // namespace detail

/// As scripts store one: `{"$node": "0123456789abcdef"}`, or with the kind of its collection.
template <class T>
struct Codec<Handle<T>> {
  static Value encode(Handle<T> handle) {
    return detail::encode_handle(detail::kind_of<T>, handle.id());
  }
  static Handle<T> decode(const Value& value) {
    return Handle<T>(detail::decode_handle(detail::kind_of<T>, value));
  }
};

}  // namespace kith
