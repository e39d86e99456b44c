/// Comparisons, logic, and the functions that take whole sets of any type.

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>

#include "query/functions/overload.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {
namespace {

std::weak_ordering order(const Call& call) { return compare(call[0], call[1]); }

bool same_or_both_empty(const Call& call) {
  return call.has(0) == call.has(1) && (!call.has(0) || call[0] == call[1]);
}

Datum is_in(const Call& call) {
  call.work(call.sets[1].size());
  return {std::ranges::find(call.sets[1], call[0]) != call.sets[1].end()};
}

Set distinct_elements(const Call& call) {
  call.work(call.sets[0].size());
  Set set(call.sets[0].begin(), call.sets[0].end());
  make_distinct(set);
  return set;
}

void distinct(const Call& call, Set& result) {
  for (Datum& element : distinct_elements(call)) result.push_back(std::move(element));
}

/// Each element of the second set pairs off with at most one of the first.
template <bool Paired>
void keep(const Call& call, Set& result) {
  absl::flat_hash_map<Datum, std::size_t, DatumHash> unpaired;
  for (const Datum& element : call.sets[1]) {
    call.work();
    ++unpaired[element];
  }
  for (const Datum& element : call.sets[0]) {
    call.work();
    const auto found = unpaired.find(element);
    const bool paired = found != unpaired.end() && found->second > 0;
    if (paired) --found->second;
    if (paired == Paired) result.push_back(element);
  }
}

template <int Sign>
void extreme(const Call& call, Set& result) {
  if (!call.has(0)) return;
  const Datum* best = &call[0];
  for (const Datum& element : call.sets[0]) {
    call.work();
    if (Sign < 0 ? compare(element, *best) < 0 : compare(element, *best) > 0) best = &element;
  }
  result.push_back(*best);
}

Datum array_agg(const Call& call) {
  checked_bytes(call.sets[0]);
  return datum_of(std::vector(call.sets[0].begin(), call.sets[0].end()));
}

void enumerate(const Call& call, Set& result) {
  std::int64_t index = 0;
  for (const Datum& element : call.sets[0]) {
    call.work();
    result.push_back(datum_of(std::vector{Datum{index++}, element}));
  }
}

void pass_if(bool holds, Fault fault, std::string_view complaint, const Call& call, Set& result) {
  if (!holds) {
    const Datum* message = call.named("message");
    reject(fault, {}, "{}", message != nullptr ? message->text() : complaint);
  }
  result.insert(result.end(), call.sets[0].begin(), call.sets[0].end());
}

void assert_true(const Call& call, Set& result) {
  pass_if(call[0].boolean(), Fault::assertion, "assertion failed", call, result);
}

void assert_single(const Call& call, Set& result) {
  pass_if(call.sets[0].size() <= 1, Fault::cardinality,
          "assert_single violation: the set has more than one element", call, result);
}

void assert_exists(const Call& call, Set& result) {
  pass_if(call.has(0), Fault::cardinality, "assert_exists violation: the set is empty", call,
          result);
}

void assert_distinct(const Call& call, Set& result) {
  pass_if(distinct_elements(call).size() == call.sets[0].size(), Fault::constraint,
          "assert_distinct violation: the set has an element twice", call, result);
}

constexpr auto table = std::to_array<Overload>({
    {"=", "T, T -> bool", [](const Call& c) { return Datum{order(c) == 0}; }},
    {"!=", "T, T -> bool", [](const Call& c) { return Datum{order(c) != 0}; }},
    {"<", "T, T -> bool", [](const Call& c) { return Datum{order(c) < 0}; }},
    {"<=", "T, T -> bool", [](const Call& c) { return Datum{order(c) <= 0}; }},
    {">", "T, T -> bool", [](const Call& c) { return Datum{order(c) > 0}; }},
    {">=", "T, T -> bool", [](const Call& c) { return Datum{order(c) >= 0}; }},
    {"?=", "opt T, opt T -> bool", [](const Call& c) { return Datum{same_or_both_empty(c)}; }},
    {"?!=", "opt T, opt T -> bool", [](const Call& c) { return Datum{!same_or_both_empty(c)}; }},
    {"and", "bool, bool -> bool",
     [](const Call& c) { return Datum{c[0].boolean() && c[1].boolean()}; }},
    {"or", "bool, bool -> bool",
     [](const Call& c) { return Datum{c[0].boolean() || c[1].boolean()}; }},
    {"not", "bool -> bool", [](const Call& c) { return Datum{!c[0].boolean()}; }},

    {"in", "T, set T -> bool", is_in},
    {"exists", "set T -> bool", [](const Call& c) { return Datum{c.has(0)}; }},
    {"distinct", "set T -> as_first T", distinct},
    {"except", "set T, set T -> at_most_first T", keep<false>},
    {"intersect", "set T, set T -> at_most_first T", keep<true>},

    {"count", "set T -> int64", [](const Call& c) { return Datum{std::ssize(c.sets[0])}; }},
    {"min", "set T -> first_if_any T", extreme<-1>},
    {"max", "set T -> first_if_any T", extreme<1>},
    {"all", "set bool -> bool",
     [](const Call& c) { return Datum{std::ranges::all_of(c.sets[0], &Datum::boolean)}; }},
    {"any", "set bool -> bool",
     [](const Call& c) { return Datum{std::ranges::any_of(c.sets[0], &Datum::boolean)}; }},
    {"array_agg", "set T -> array<T>", array_agg},
    {"enumerate", "set T -> as_first tuple<int64, T>", enumerate},

    {"assert", "bool, message: opt str? -> bool", assert_true},
    {"assert_single", "set T, message: opt str? -> first_if_any T", assert_single},
    {"assert_exists", "set T, message: opt str? -> first_but_required T", assert_exists},
    {"assert_distinct", "set T, message: opt str? -> as_first T", assert_distinct},
});

}  // namespace

Family set_overloads() { return table; }

}  // namespace kith::query::builtin
