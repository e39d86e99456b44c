#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "kith/codec.hpp"
#include "kith/lazy.hpp"
#include "kith/sample_types.hpp"

/// A collection object is only a way into its graph, and cheap to copy. Its values go in and come
/// out as copies; to share one, or to change it in place, store a `Handle`.
namespace kith {

template <class T>
class Handle;

template <class Key, class T>
struct Entry {
  Key key;
  T value;

  friend bool operator==(const Entry&, const Entry&) = default;
};

namespace detail {

class GraphState;

/// What is only ever copied, and so belongs to no node.
template <class T>
inline constexpr bool is_primitive = std::is_scalar_v<T> || std::is_same_v<T, std::string> ||
                                     std::is_same_v<T, Time> || std::is_same_v<T, GeoPoint>;
template <class T>
inline constexpr bool is_primitive<Handle<T>> = true;
template <class T>
inline constexpr bool is_primitive<std::optional<T>> = is_primitive<T>;

/// Null for a primitive.
template <class T>
const void* object_of(const T& value) {
  return is_primitive<T> ? nullptr : std::addressof(value);
}

/// What the templates share. A null bound is none.
class AnyCollection {
 public:
  using Item = Entry<Value, Value>;

  AnyCollection(std::shared_ptr<GraphState> graph, CollectionKind kind, std::string_view name);
  AnyCollection(std::shared_ptr<GraphState> graph, CollectionKind kind, std::uint64_t handle);

  /// `source` is the object that the value was made from.
  void set(const Value& key, const Value& value, const void* source) const;
  [[nodiscard]] std::optional<Item> entry(const Value& key) const;
  [[nodiscard]] std::optional<Item> end(bool last) const;
  [[nodiscard]] bool contains(const Value& key) const;
  [[nodiscard]] bool remove(const Value& key) const;
  [[nodiscard]] std::uint64_t size(const Value& from, const Value& to) const;
  [[nodiscard]] std::uint64_t remove(const Value& from, const Value& to) const;
  [[nodiscard]] Lazy<Item> range(const Value& from, const Value& to, bool reverse) const;
  [[nodiscard]] Lazy<Item> within(GeoPoint centre, double metres) const;

  [[nodiscard]] static Table<Value> sample(const std::vector<AnyCollection>& collections,
                                           const BasicSampling<Value, std::int64_t>& sampling);

  /// Names the collection and the key in an error of a value's.
  [[noreturn]] void refuse(const Value& key, const GraphError& error) const;

 private:
  std::shared_ptr<GraphState> graph_;
  std::string id_;
};

}  // namespace detail

/// The part of a collection that does not depend on its values. A range has both of its bounds, and
/// an absent one is none.
template <class Key>
class Keyed {
 public:
  using Bound = std::optional<Key>;

  explicit Keyed(detail::AnyCollection any) : any_(std::move(any)) {}

  /// Whether it has that very key.
  [[nodiscard]] bool contains(const Key& key) const { return any_.contains(to_value(key)); }
  /// It takes as long as a lookup, except in a box, and for a range of a graph in memory.
  [[nodiscard]] std::uint64_t size(const Bound& from = {}, const Bound& to = {}) const {
    return any_.size(to_value(from), to_value(to));
  }
  [[nodiscard]] bool empty() const { return !any_.end(false); }

  /// Whether there was one; and how many there were.
  bool remove(const Key& key) { return any_.remove(to_value(key)); }
  std::uint64_t remove_range(const Bound& from, const Bound& to) {
    return any_.remove(to_value(from), to_value(to));
  }
  void clear() { remove_range({}, {}); }

  [[nodiscard]] const detail::AnyCollection& untyped() const { return any_; }

 private:
  detail::AnyCollection any_;
};

template <CollectionKind Kind, class Key, class T>
class Collection : public Keyed<Key> {
 public:
  using Item = Entry<Key, T>;
  using typename Keyed<Key>::Bound;
  using Keyed<Key>::Keyed;
  using Keyed<Key>::untyped;

  void set(const Key& key, const T& value) {
    untyped().set(to_value(key), to_value(value), detail::object_of(value));
  }

  /// A series gives the last one at or before the time; the others only that of the very key.
  [[nodiscard]] std::optional<Item> entry(const Key& key) const {
    return typed(untyped().entry(to_value(key)));
  }
  [[nodiscard]] std::optional<T> get(const Key& key) const {
    std::optional<Item> found = entry(key);
    if (!found) return std::nullopt;
    return std::optional<T>(std::in_place, std::move(found->value));
  }

  [[nodiscard]] std::optional<Item> first() const { return typed(untyped().end(false)); }
  [[nodiscard]] std::optional<Item> last() const { return typed(untyped().end(true)); }

  /// In the order of the keys; for places, along a curve that keeps near ones mostly together.
  [[nodiscard]] Lazy<Item> range(const Bound& from = {}, const Bound& to = {}) const {
    return typed(untyped().range(to_value(from), to_value(to), false));
  }
  [[nodiscard]] Lazy<Item> reverse_range(const Bound& from = {}, const Bound& to = {}) const {
    return typed(untyped().range(to_value(from), to_value(to), true));
  }

  /// A box runs east from its western side, so it may cross the antimeridian.
  [[nodiscard]] Lazy<Item> within_box(GeoPoint south_west, GeoPoint north_east) const
    requires(Kind == CollectionKind::geo)
  {
    return range(south_west, north_east);
  }
  [[nodiscard]] Lazy<Item> within_radius(GeoPoint centre, double metres) const
    requires(Kind == CollectionKind::geo)
  {
    return typed(untyped().within(centre, metres));
  }

 private:
  using AnyItem = detail::AnyCollection::Item;

  static Item decode(const detail::AnyCollection& any, const AnyItem& item) {
    try {
      return {from_value<Key>(item.key), from_value<T>(item.value)};
    } catch (const GraphError& error) {
      any.refuse(item.key, error);
    }
  }

  [[nodiscard]] std::optional<Item> typed(const std::optional<AnyItem>& item) const {
    if (!item) return std::nullopt;
    return decode(untyped(), *item);
  }

  [[nodiscard]] Lazy<Item> typed(Lazy<AnyItem> items) const {
    return std::move(items).map(
        [any = untyped()](const AnyItem& item) { return decode(any, item); });
  }
};

template <class T>
using Series = Collection<CollectionKind::series, Time, T>;
template <class T>
using List = Collection<CollectionKind::list, std::int64_t, T>;
template <class T>
using Geo = Collection<CollectionKind::geo, GeoPoint, T>;
/// Keys are ordered as their stored values are: null, Booleans, numbers, strings, arrays, objects.
template <class Key, class T>
using Index = Collection<CollectionKind::index, Key, T>;

/// Steps and dephasing are durations for series, places for lists, and metres for places.
template <class Key>
using Sampling = BasicSampling<
    Key, std::conditional_t<std::is_same_v<Key, Time>, std::chrono::microseconds, std::int64_t>>;

/// One column for each collection: `sample<Time>({inside, outside}, {.rows = 100})`. They are of
/// one kind, and of one graph.
template <class Key>
[[nodiscard]] Table<Key> sample(const std::vector<Keyed<Key>>& collections,
                                const Sampling<Key>& sampling = {}) {
  const auto number = [](const auto& step) -> std::optional<std::int64_t> {
    if constexpr (std::is_same_v<Key, Time>) {
      if (!step) return std::nullopt;
      return step->count();
    } else {
      return step;
    }
  };
  std::vector<detail::AnyCollection> untyped;
  untyped.reserve(collections.size());
  for (const Keyed<Key>& collection : collections) untyped.push_back(collection.untyped());
  Table<Key> table;
  for (auto& [key, values, local_time] : detail::AnyCollection::sample(
           untyped, {to_value(sampling.from), to_value(sampling.to), sampling.mode, sampling.rows,
                     number(sampling.step), sampling.months, number(sampling.max_dephasing),
                     sampling.time_zone})) {
    table.push_back({from_value<Key>(key), std::move(values), std::move(local_time)});
  }
  return table;
}

}  // namespace kith
