#pragma once

#include <optional>
#include <tuple>
#include <variant>

#include "base/bytes.hpp"
#include "base/result.hpp"

/// The bytes of what nodes send each other: numbers, enumerations, strings, sequences, optionals,
/// variants, and plain structs of these, which are their members in order.
namespace kith::wire {
namespace detail {

struct Anything {
  template <class T>
  operator T() const;
};

/// The most initialisers that an aggregate takes.
template <class T, class... Given>
constexpr std::size_t member_count() {
  if constexpr (requires { T{Given{}..., Anything{}}; }) {
    return member_count<T, Given..., Anything>();
  } else {
    return sizeof...(Given);
  }
}

template <class T>
auto members(T& item) {
  constexpr std::size_t count = member_count<std::remove_const_t<T>>();
  static_assert(count >= 1 && count <= 9);
  if constexpr (count == 1) {
    auto& [a] = item;
    return std::tie(a);
  } else if constexpr (count == 2) {
    auto& [a, b] = item;
    return std::tie(a, b);
  } else if constexpr (count == 3) {
    auto& [a, b, c] = item;
    return std::tie(a, b, c);
  } else if constexpr (count == 4) {
    auto& [a, b, c, d] = item;
    return std::tie(a, b, c, d);
  } else if constexpr (count == 5) {
    auto& [a, b, c, d, e] = item;
    return std::tie(a, b, c, d, e);
  } else if constexpr (count == 6) {
    auto& [a, b, c, d, e, f] = item;
    return std::tie(a, b, c, d, e, f);
  } else if constexpr (count == 7) {
    auto& [a, b, c, d, e, f, g] = item;
    return std::tie(a, b, c, d, e, f, g);
  } else if constexpr (count == 8) {
    auto& [a, b, c, d, e, f, g, h] = item;
    return std::tie(a, b, c, d, e, f, g, h);
  } else {
    auto& [a, b, c, d, e, f, g, h, i] = item;
    return std::tie(a, b, c, d, e, f, g, h, i);
  }
}

template <class T>
concept Number = std::is_integral_v<T> || std::is_enum_v<T>;

}  // namespace detail

template <class T>
void put(std::string& out, const T& item) {
  if constexpr (detail::Number<T>) {
    put_varint(out, static_cast<std::uint64_t>(item));
  } else if constexpr (std::is_same_v<T, std::string>) {
    put_bytes(out, item);
  } else if constexpr (requires { item.has_value(); }) {
    put(out, item.has_value());
    if (item) put(out, *item);
  } else if constexpr (requires { item.index(); }) {
    put(out, item.index());
    std::visit([&](const auto& held) { put(out, held); }, item);
  } else if constexpr (requires { item.begin(); }) {
    put(out, item.size());
    for (const auto& each : item) put(out, each);
  } else {
    std::apply([&](const auto&... member) { (put(out, member), ...); }, detail::members(item));
  }
}

/// False if the bytes are no such item.
template <class T>
bool take(ByteReader& in, T& item) {
  if constexpr (detail::Number<T>) {
    item = static_cast<T>(in.varint());
  } else if constexpr (std::is_same_v<T, std::string>) {
    item = in.bytes();
  } else if constexpr (requires { item.has_value(); }) {
    if (in.varint() != 0) return take(in, item.emplace());
  } else if constexpr (requires { item.index(); }) {
    return [&]<std::size_t... Index>(std::uint64_t index, std::index_sequence<Index...>) {
      return ((Index == index && take(in, item.template emplace<Index>())) || ...);
    }(in.varint(), std::make_index_sequence<std::variant_size_v<T>>());
  } else if constexpr (requires { item.begin(); }) {
    for (std::size_t left = in.count(); left > 0; --left) {
      if (!take(in, item.emplace_back())) return false;
    }
  } else {
    return std::apply([&](auto&... member) { return (take(in, member) && ...); },
                      detail::members(item));
  }
  return in.ok();
}

template <class T>
[[nodiscard]] std::string pack(const T& item) {
  std::string bytes;
  put(bytes, item);
  return bytes;
}

template <class T>
[[nodiscard]] Result<T> unpack(std::string_view bytes) {
  ByteReader reader(bytes);
  T item{};
  if (take(reader, item) && reader.done()) return item;
  return fail(ErrorKind::internal, "a message is damaged, or from another version of Kith");
}

}  // namespace kith::wire
