/// The functions of arrays; and lengths, indexes and slices of all that have them.

#include <algorithm>
#include <array>

#include "query/functions/characters.hpp"
#include "query/functions/overload.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {
namespace {

/// Of the first argument.
std::int64_t length(const Call& call) {
  if (call.kind() == Kind::array) return std::ssize(call[0].items());
  if (call.kind() == Kind::bytes) return std::ssize(call.text(0));
  if (call.kind() == Kind::str) return static_cast<std::int64_t>(count_characters(call.text(0)));
  const Value& json = call[0].json();
  if (const auto* items = json.array()) return std::ssize(*items);
  if (const auto* text = json.string()) return static_cast<std::int64_t>(count_characters(*text));
  reject(Fault::value, {}, "the JSON is {}, and only an array or a string has positions",
         json.type_name());
}

/// A negative index counts from the end.
std::int64_t from_start(std::int64_t index, std::int64_t size) {
  return index < 0 ? index + size : index;
}

/// The place that the second argument names, which may be up to `beyond` past the last.
std::size_t place(const Call& call, std::int64_t beyond = 0) {
  const std::int64_t size = length(call);
  const std::int64_t at = from_start(call.integer(1), size);
  if (at < 0 || at >= size + beyond) {
    reject(Fault::value, {}, "index {} is out of bounds for {} of length {}", call.integer(1),
           name_of(call.site.types[0]), size);
  }
  return static_cast<std::size_t>(at);
}

std::string characters(std::string_view text, std::size_t first, std::size_t count) {
  return std::string(first_characters(text.substr(first_characters(text, first).size()), count));
}

Datum part(const Call& call, std::size_t first, std::size_t count) {
  if (call.kind() == Kind::bytes) return {call.text(0).substr(first, count)};
  if (call.kind() == Kind::str) return {characters(call.text(0), first, count)};
  if (call.kind() == Kind::array) {
    const auto items = std::span(call[0].items()).subspan(first, count);
    return datum_of(std::vector(items.begin(), items.end()));
  }
  if (const auto* text = call[0].json().string()) {
    return datum_of(Value(characters(*text, first, count)));
  }
  const auto items = std::span(*call[0].json().array()).subspan(first, count);
  return datum_of(Value(Value::Array(items.begin(), items.end())));
}

Datum index(const Call& call) {
  const std::size_t at = place(call);
  if (call.kind() == Kind::array) return call[0].items()[at];
  const auto* items = call.kind() == Kind::json ? call[0].json().array() : nullptr;
  return items != nullptr ? datum_of((*items)[at]) : part(call, at, 1);
}

Datum slice(const Call& call, std::int64_t start, std::int64_t stop) {
  const std::int64_t size = length(call);
  const std::int64_t first = std::clamp<std::int64_t>(from_start(start, size), 0, size);
  const std::int64_t end = std::clamp(from_start(stop, size), first, size);
  return part(call, static_cast<std::size_t>(first), static_cast<std::size_t>(end - first));
}

Datum slice_between(const Call& call) { return slice(call, call.integer(1), call.integer(2)); }
Datum slice_from(const Call& call) { return slice(call, call.integer(1), INT64_MAX); }
Datum slice_to(const Call& call) { return slice(call, 0, call.integer(1)); }

/// The first argument's items, if there is room for `more` with them.
std::vector<Datum> items_for(const Call& call, Elements more) {
  check_bytes(checked_bytes(call[0].items()) + checked_bytes(more));
  return call[0].items();
}

Datum concatenate(const Call& call) {
  std::vector<Datum> items = items_for(call, call[1].items());
  items.insert(items.end(), call[1].items().begin(), call[1].items().end());
  return datum_of(std::move(items));
}

Datum set(const Call& call) {
  std::vector<Datum> items = items_for(call, call.sets[2]);
  items[place(call)] = call[2];
  return datum_of(std::move(items));
}

Datum insert(const Call& call) {
  std::vector<Datum> items = items_for(call, call.sets[2]);
  items.insert(items.begin() + static_cast<std::ptrdiff_t>(place(call, 1)), call[2]);
  return datum_of(std::move(items));
}

Datum replace(const Call& call) {
  std::vector<Datum> items = call[0].items();
  std::size_t bytes = 0;
  for (Datum& item : items) {
    call.work();
    if (item == call[1]) item = call[2];
    check_bytes(bytes += checked_bytes(Elements(&item, 1)));
  }
  return datum_of(std::move(items));
}

Datum fill(const Call& call) {
  if (call.integer(1) < 0) reject(Fault::value, {}, "an array's length cannot be negative");
  const auto count = static_cast<std::size_t>(call.integer(1));
  check_bytes(checked_bytes(call.sets[0]), count);
  return datum_of(std::vector(count, call[0]));
}

void get(const Call& call, Set& result) {
  const std::int64_t at = from_start(call.integer(1), length(call));
  const Datum* found = at >= 0 && at < length(call) ? &call[0].items()[static_cast<std::size_t>(at)]
                                                    : call.named("default");
  if (found != nullptr) result.push_back(*found);
}

std::int64_t find(const Call& call) {
  const std::vector<Datum>& items = call[0].items();
  call.work(items.size());
  const std::int64_t start = call.has(2) ? call.integer(2) : 0;
  const auto found = std::find(
      items.begin() + std::clamp<std::int64_t>(start, 0, std::ssize(items)), items.end(), call[1]);
  return found == items.end() ? -1 : found - items.begin();
}

void unpack(const Call& call, Set& result) {
  call.work(call[0].items().size());
  result.insert(result.end(), call[0].items().begin(), call[0].items().end());
}

Datum length_of(const Call& call) { return {length(call)}; }

constexpr auto table = std::to_array<Overload>({
    {"len", "# -> int64 for str bytes", length_of},
    {"len", "array<T> -> int64", length_of},
    {"[]", "#, int64 -> # for str bytes json", index},
    {"[]", "array<T>, int64 -> T", index},
    {"[:]", "#, int64, int64 -> # for str bytes json", slice_between},
    {"[:]", "array<T>, int64, int64 -> array<T>", slice_between},
    {"[i:]", "#, int64 -> # for str bytes json", slice_from},
    {"[i:]", "array<T>, int64 -> array<T>", slice_from},
    {"[:j]", "#, int64 -> # for str bytes json", slice_to},
    {"[:j]", "array<T>, int64 -> array<T>", slice_to},

    {"++", "array<T>, array<T> -> array<T>", concatenate},
    {"contains", "array<T>, T -> bool", [](const Call& c) { return Datum{find(c) >= 0}; }},
    {"find", "array<T>, T, int64? -> int64", [](const Call& c) { return Datum{find(c)}; }},
    {"array_unpack", "array<T> -> many T", unpack},
    {"array_get", "array<T>, int64, default: opt T? -> at_most_one T", get},
    {"array_set", "array<T>, int64, T -> array<T>", set},
    {"array_insert", "array<T>, int64, T -> array<T>", insert},
    {"array_replace", "array<T>, T, T -> array<T>", replace},
    {"array_fill", "T, int64 -> array<T>", fill},
});

}  // namespace

Family sequence_overloads() { return table; }

}  // namespace kith::query::builtin
