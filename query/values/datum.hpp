#pragma once

#include <absl/container/inlined_vector.h>

#include <compare>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "base/ids.hpp"
#include "kith/value.hpp"

namespace kith::query {

struct Datum;

/// A bigint or a decimal, in plain digits: "-12.50".
struct Decimal {
  std::string digits;
};

using Json = std::shared_ptr<const Value>;

/// Of an array or a tuple. Never null.
using Items = std::shared_ptr<const std::vector<Datum>>;

/// What the evaluator knows of an object, beside which one it is.
struct ObjectBody {};

struct Object {
  NodeRef node{};
  std::shared_ptr<const ObjectBody> body;
};

/// One element of a set. Only its static type says what it means: an integer is also an
/// enumeration's index, or the microseconds of a time, date or duration; a string is also bytes, or
/// a uuid in lower case with hyphens. Cheap to copy, but for a string.
struct Datum {
  std::variant<bool, std::int64_t, double, std::string, Decimal, Json, Items, Object> value;

  [[nodiscard]] bool boolean() const { return std::get<bool>(value); }
  [[nodiscard]] std::int64_t integer() const { return std::get<std::int64_t>(value); }
  [[nodiscard]] double real() const { return std::get<double>(value); }
  [[nodiscard]] const std::string& text() const { return std::get<std::string>(value); }
  [[nodiscard]] const Value& json() const { return *std::get<Json>(value); }
  [[nodiscard]] const std::vector<Datum>& items() const { return *std::get<Items>(value); }
  [[nodiscard]] const Object& object() const { return std::get<Object>(value); }
};

[[nodiscard]] Datum datum_of(std::vector<Datum> items);
[[nodiscard]] Datum datum_of(Value json);

/// A multiset, in the order in which it was made.
using Set = absl::InlinedVector<Datum, 1>;
using Elements = std::span<const Datum>;

/// A total order of the values of one type. Strings go by their bytes, and objects by their refs.
[[nodiscard]] std::weak_ordering compare(const Datum& left, const Datum& right);
[[nodiscard]] inline bool operator==(const Datum& left, const Datum& right) {
  return compare(left, right) == 0;
}

struct DatumHash {
  [[nodiscard]] std::size_t operator()(const Datum& datum) const;
};

/// A JSON object as PostgreSQL's `jsonb` keeps it: the last member of each name, shorter names
/// first.
[[nodiscard]] std::vector<const Value::Object::value_type*> sorted_members(
    const Value::Object& object);

/// Keeps the first of each value.
void make_distinct(Set& set);

}  // namespace kith::query
