#include "query/values/datum.hpp"

#include <absl/container/flat_hash_set.h>
#include <absl/hash/hash.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace kith::query {
namespace {

using Order = std::weak_ordering;
using Member = Value::Object::value_type;

/// As in PostgreSQL, NaN equals itself and is above every other number.
Order compare_reals(long double left, long double right) {
  if (left < right) return Order::less;
  if (left > right) return Order::greater;
  return std::isnan(left) <=> std::isnan(right);
}

/// Without the zeros that end a fraction, nor a point that ends the number.
std::string_view significant(const Decimal& number) {
  std::string_view digits = number.digits;
  if (digits.find('.') == std::string_view::npos) return digits;
  digits = digits.substr(0, digits.find_last_not_of('0') + 1);
  return digits.substr(0, digits.size() - (digits.ends_with('.') ? 1 : 0));
}

Order compare_decimals(std::string_view left, std::string_view right) {
  const bool negative = left.starts_with('-');
  if (negative != right.starts_with('-')) return negative ? Order::less : Order::greater;
  if (negative) std::swap(left, right);
  const auto whole = [](std::string_view text) { return std::min(text.find('.'), text.size()); };
  return whole(left) != whole(right) ? whole(left) <=> whole(right) : left <=> right;
}

/// It holds every 64-bit integer.
long double number_in(const Value& json) {
  if (const auto* integer = json.integer()) return static_cast<long double>(*integer);
  if (const auto* real = std::get_if<double>(&json.variant())) return *real;
  return static_cast<long double>(std::get<std::uint64_t>(json.variant()));
}

/// Null, strings, numbers, Booleans, arrays, objects; and a longer collection after a shorter one.
Order compare_json(const Value& left, const Value& right) {
  static constexpr std::array ranks{0, 3, 2, 2, 2, 1, 4, 5};
  const Order by_rank = ranks[left.variant().index()] <=> ranks[right.variant().index()];
  if (by_rank != 0 || left.is_null()) return by_rank;
  if (const auto* text = left.string()) return *text <=> *right.string();
  if (const auto* truth = left.boolean()) return *truth <=> *right.boolean();
  if (const auto* items = left.array()) {
    const Value::Array& others = *right.array();
    if (items->size() != others.size()) return items->size() <=> others.size();
    return std::lexicographical_compare_three_way(items->begin(), items->end(), others.begin(),
                                                  others.end(), compare_json);
  }
  if (left.object() == nullptr) return compare_reals(number_in(left), number_in(right));
  const auto ours = sorted_members(*left.object());
  const auto theirs = sorted_members(*right.object());
  Order order = ours.size() <=> theirs.size();
  for (std::size_t index = 0; order == 0 && index < ours.size(); ++index) {
    order = ours[index]->first <=> theirs[index]->first;
    if (order == 0) order = compare_json(ours[index]->second, theirs[index]->second);
  }
  return order;
}

std::size_t hash_real(double real) { return std::isnan(real) ? 0 : absl::HashOf(real); }

std::size_t hash_json(const Value& json) {
  if (json.is_null()) return 0;
  if (const auto* text = json.string()) return absl::HashOf(*text);
  if (const auto* truth = json.boolean()) return absl::HashOf(*truth);
  std::size_t hash = 1;
  if (const auto* items = json.array()) {
    for (const Value& item : *items) hash = absl::HashOf(hash, hash_json(item));
  } else if (const auto* members = json.object()) {
    for (const Member* member : sorted_members(*members)) {
      hash = absl::HashOf(hash, member->first, hash_json(member->second));
    }
  } else {
    hash = hash_real(static_cast<double>(number_in(json)));
  }
  return hash;
}

struct Comparison {
  const Datum& right;

  Order operator()(bool left) const { return left <=> right.boolean(); }
  Order operator()(std::int64_t left) const { return left <=> right.integer(); }
  Order operator()(double left) const { return compare_reals(left, right.real()); }
  Order operator()(const std::string& left) const { return left <=> right.text(); }
  Order operator()(const Json& left) const { return compare_json(*left, right.json()); }
  Order operator()(const Object& left) const { return left.node <=> right.object().node; }
  Order operator()(const Decimal& left) const {
    return compare_decimals(significant(left), significant(std::get<Decimal>(right.value)));
  }
  Order operator()(const Items& left) const {
    const std::vector<Datum>& others = right.items();
    return std::lexicographical_compare_three_way(left->begin(), left->end(), others.begin(),
                                                  others.end(), compare);
  }
};

struct Hashing {
  std::size_t operator()(const auto& plain) const { return absl::HashOf(plain); }
  std::size_t operator()(double real) const { return hash_real(real); }
  std::size_t operator()(const Decimal& number) const { return absl::HashOf(significant(number)); }
  std::size_t operator()(const Json& json) const { return absl::HashOf(hash_json(*json)); }
  std::size_t operator()(const Object& object) const { return absl::HashOf(object.node); }
  std::size_t operator()(const Items& items) const {
    std::size_t hash = absl::HashOf(items->size());
    for (const Datum& item : *items) hash = absl::HashOf(hash, DatumHash{}(item));
    return hash;
  }
};

}  // namespace

Datum datum_of(std::vector<Datum> items) {
  return {Items(std::make_shared<const std::vector<Datum>>(std::move(items)))};
}

Datum datum_of(Value json) { return {Json(std::make_shared<const Value>(std::move(json)))}; }

std::weak_ordering compare(const Datum& left, const Datum& right) {
  if (left.value.index() != right.value.index()) return left.value.index() <=> right.value.index();
  return std::visit(Comparison{right}, left.value);
}

std::size_t DatumHash::operator()(const Datum& datum) const {
  return std::visit(Hashing{}, datum.value);
}

std::vector<const Member*> sorted_members(const Value::Object& object) {
  std::vector<const Member*> members;
  members.reserve(object.size());
  for (const Member& member : object) members.push_back(&member);
  std::ranges::sort(members, [](const Member* left, const Member* right) {
    Order order = left->first.size() <=> right->first.size();
    if (order == 0) order = left->first <=> right->first;
    return order == 0 ? left > right : order < 0;
  });
  const auto repeated = std::ranges::unique(members, {}, &Member::first);
  members.erase(repeated.begin(), repeated.end());
  return members;
}

void make_distinct(Set& set) {
  if (set.size() < 2) return;
  const auto hash = [](const Datum* datum) { return DatumHash{}(*datum); };
  const auto equal = [](const Datum* left, const Datum* right) { return *left == *right; };
  absl::flat_hash_set<const Datum*, decltype(hash), decltype(equal)> seen(set.size());
  Datum* kept = set.begin();
  for (Datum& datum : set) {
    if (&datum != kept) *kept = std::move(datum);
    if (seen.insert(kept).second) ++kept;
  }
  set.erase(kept, set.end());
}

}  // namespace kith::query
