/// The functions of `json`, which follow PostgreSQL's `jsonb`.

#include <algorithm>
#include <array>
#include <charconv>

#include "base/json.hpp"
#include "base/text.hpp"
#include "query/functions/overload.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {
namespace {

/// In the order of `builtin_enumeration("JsonEmpty")`.
enum class IfEmpty : std::uint8_t { return_empty, return_target, error, use_null, delete_key };

Datum checked(Value json) {
  checked_bytes(json);
  return datum_of(std::move(json));
}

/// With its objects' members as `sorted_members` has them.
Value in_order(const Value& json) {
  if (const auto* items = json.array()) {
    Value::Array made;
    made.reserve(items->size());
    for (const Value& item : *items) made.push_back(in_order(item));
    return made;
  }
  if (json.object() == nullptr) return json;
  Value::Object made;
  for (const auto* member : sorted_members(*json.object())) {
    made.emplace_back(member->first, in_order(member->second));
  }
  return made;
}

/// At least so many values are in the text. Each takes far more bytes once it is parsed.
std::size_t count_values(std::string_view text) {
  std::size_t count = 0;
  bool in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (!in_string && std::string_view(",]}").find(text[at]) != std::string_view::npos) ++count;
    if (text[at] == '"') in_string = !in_string;
    if (text[at] == '\\') ++at;
  }
  return count / 2;
}

Datum parse(const Call& call) {
  check_bytes(sizeof(Value), count_values(call.text(0)));
  const Result<Value> json = parse_json(call.text(0));
  if (!json) reject(Fault::value, {}, "{}", json.error().message);
  checked_bytes(*json);
  return datum_of(in_order(*json));
}

/// `depth` is nothing for a text on one line.
void print(std::string& out, const Value& json, std::optional<std::size_t> depth) {
  check_bytes(out.size());
  if (json.array() == nullptr && json.object() == nullptr) return kith::append_json(out, json);
  const auto inner = depth ? std::optional(*depth + 1) : std::nullopt;
  const auto new_line = [&](std::optional<std::size_t> level) {
    if (level) out.append("\n").append(*level * 4, ' ');
  };
  std::string_view comma;
  const auto start_item = [&] {
    out += comma;
    comma = depth ? "," : ", ";
    new_line(inner);
  };
  out += json.array() != nullptr ? '[' : '{';
  if (const auto* items = json.array()) {
    for (const Value& item : *items) {
      start_item();
      print(out, item, inner);
    }
  } else {
    for (const auto* member : sorted_members(*json.object())) {
      start_item();
      append_json_string(out, member->first);
      print(out += ": ", member->second, inner);
    }
  }
  new_line(depth);
  out += json.array() != nullptr ? ']' : '}';
}

Datum text(const Call& call) {
  if (call.has(1) && call.text(1) != "pretty") {
    reject(Fault::value, {}, "the one format for JSON is 'pretty', not {}", quote(call.text(1)));
  }
  std::string out;
  print(out, call[0].json(), call.has(1) ? std::optional<std::size_t>(0) : std::nullopt);
  check_bytes(out.size());
  return {std::move(out)};
}

Datum type_of(const Call& call) {
  const std::string_view name = call[0].json().type_name();
  return {std::string(name.substr(name.find(' ') + 1))};
}

const Value::Object& members_of(const Value& json) {
  if (json.object() == nullptr) {
    reject(Fault::value, {}, "the JSON is {}, not an object", json.type_name());
  }
  return *json.object();
}

/// A step of a path into an array, counted from its start. Nothing if it is no integer.
std::optional<std::int64_t> position(std::string_view step, const Value::Array& items) {
  std::int64_t index = 0;
  const auto [end, error] = std::from_chars(step.begin(), step.end(), index);
  if (error != std::errc() || end != step.end()) return std::nullopt;
  return index < 0 ? index + std::ssize(items) : index;
}

/// Null if there is none.
const Value* child(const Value& json, std::string_view step) {
  if (const auto* items = json.array()) {
    const std::int64_t at = position(step, *items).value_or(-1);
    return at >= 0 && at < std::ssize(*items) ? &(*items)[static_cast<std::size_t>(at)] : nullptr;
  }
  const auto* members = json.object();
  if (members == nullptr) return nullptr;
  const auto found = std::find_if(members->rbegin(), members->rend(),
                                  [&](const auto& member) { return member.first == step; });
  return found == members->rend() ? nullptr : &found->second;
}

/// A part that keeps the whole alive, and so needs no copy.
Datum part_of(const Datum& whole, const Value& part) {
  return {Json(std::get<Json>(whole.value), &part)};
}

Datum member(const Call& call) {
  members_of(call[0].json());
  if (const Value* found = child(call[0].json(), call.text(1))) return part_of(call[0], *found);
  reject(Fault::value, {}, "the JSON object has no member {}", quote(call.text(1)));
}

/// The positional arguments after the first.
std::span<const Elements> path_of(const Call& call) {
  const auto count = static_cast<std::size_t>(std::ranges::count(call.site.labels, ""));
  return call.sets.subspan(1, count - 1);
}

void get(const Call& call, Set& result) {
  const Value* found = &call[0].json();
  for (const Elements step : path_of(call)) {
    if (found != nullptr) found = child(*found, step[0].text());
  }
  if (found != nullptr) {
    result.push_back(part_of(call[0], *found));
  } else if (const Datum* fallback = call.named("default")) {
    result.push_back(*fallback);
  }
}

/// A null `value` removes what is there. Only the last step is ever created.
Value with_value(const Value& json, std::span<const Elements> path, const Value* value,
                 bool create) {
  const std::string& step = path[0][0].text();
  if (json.array() != nullptr && !position(step, *json.array())) {
    reject(Fault::value, {}, "the step {} into a JSON array is no integer", quote(step));
  }
  const Value* old = child(json, step);
  if (old == nullptr && (path.size() > 1 || !create || value == nullptr)) return json;
  Value changed;
  if (path.size() > 1) {
    changed = with_value(*old, path.subspan(1), value, create);
    value = &changed;
  }
  if (const auto* members = json.object()) {
    Value::Object made = *members;
    std::erase_if(made, [&](const auto& member) { return member.first == step; });
    if (value != nullptr) made.emplace_back(step, *value);
    return made;
  }
  if (json.array() == nullptr) return json;
  Value::Array made = *json.array();
  auto at = made.begin() + std::clamp<std::int64_t>(*position(step, made), 0, std::ssize(made));
  if (old != nullptr) at = made.erase(at);
  if (value != nullptr) made.insert(at, *value);
  return made;
}

void set(const Call& call, Set& result) {
  const Value null;
  const Value* value = &null;
  if (const Datum* given = call.named("value")) {
    value = &given->json();
  } else {
    const Datum* chosen = call.named("empty_treatment");
    const auto treatment = static_cast<IfEmpty>(chosen != nullptr ? chosen->integer() : 0);
    if (treatment == IfEmpty::error) reject(Fault::value, {}, "the value is empty");
    if (treatment == IfEmpty::return_target) result.push_back(call[0]);
    if (treatment == IfEmpty::return_target || treatment == IfEmpty::return_empty) return;
    if (treatment == IfEmpty::delete_key) value = nullptr;
  }
  const Value& target = call[0].json();
  if (target.array() == nullptr) members_of(target);
  const Datum* create = call.named("create_if_missing");
  const auto path = path_of(call);
  if (path.empty()) return result.push_back(call[0]);
  result.push_back(
      checked(in_order(with_value(target, path, value, create == nullptr || create->boolean()))));
}

void unpack_array(const Call& call, Set& result) {
  const Value& json = call[0].json();
  if (json.array() == nullptr) {
    reject(Fault::value, {}, "the JSON is {}, not an array", json.type_name());
  }
  call.work(json.array()->size());
  for (const Value& item : *json.array()) result.push_back(part_of(call[0], item));
}

void unpack_object(const Call& call, Set& result) {
  for (const auto* member : sorted_members(members_of(call[0].json()))) {
    call.work();
    result.push_back(datum_of(std::vector{Datum{member->first}, part_of(call[0], member->second)}));
  }
}

Datum pack_object(const Call& call) {
  checked_bytes(call.sets[0]);
  Value::Object members;
  for (const Datum& pair : call.sets[0]) {
    members.emplace_back(pair.items()[0].text(), pair.items()[1].json());
  }
  return checked(in_order(std::move(members)));
}

template <class Sequence>
Sequence joined(Sequence left, const Sequence& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Datum concatenate(const Call& call) {
  const Value& left = call[0].json();
  const Value& right = call[1].json();
  check_bytes(checked_bytes(left) + checked_bytes(right));
  if (left.variant().index() == right.variant().index()) {
    if (const auto* text = left.string()) return datum_of(Value(*text + *right.string()));
    if (const auto* items = left.array()) return datum_of(Value(joined(*items, *right.array())));
    if (const auto* members = left.object()) {
      return datum_of(in_order(joined(*members, *right.object())));
    }
  }
  reject(Fault::value, {}, "JSON cannot join {} and {}", left.type_name(), right.type_name());
}

bool contains(const Call& call, const Value& whole, const Value& part) {
  call.work();
  if (const auto* wanted = part.array()) {
    return whole.array() != nullptr && std::ranges::all_of(*wanted, [&](const Value& one) {
             return std::ranges::any_of(
                 *whole.array(), [&](const Value& item) { return contains(call, item, one); });
           });
  }
  if (const auto* wanted = part.object()) {
    return whole.object() != nullptr && std::ranges::all_of(*wanted, [&](const auto& member) {
             call.work(whole.object()->size());
             const Value* found = child(whole, member.first);
             return found != nullptr && contains(call, *found, member.second);
           });
  }
  return part_of(call[0], whole) == part_of(call[1], part);
}

/// At the top, an array also contains each of its scalars.
Datum contains_json(const Call& call) {
  const Value& whole = call[0].json();
  const Value& part = call[1].json();
  const bool wrapped =
      whole.array() != nullptr && part.array() == nullptr && part.object() == nullptr;
  return {wrapped ? contains(call, whole, Value::Array{part}) : contains(call, whole, part)};
}

constexpr auto table = std::to_array<Overload>({
    {"to_json", "str -> json", parse},
    {"to_str", "json, opt str? -> str", text},
    {"to_bytes", "json -> bytes", text},
    {"[]", "json, str -> json", member},
    {"++", "json, json -> json", concatenate},
    {"contains", "json, json -> bool", contains_json},
    {"json_typeof", "json -> str", type_of},
    {"json_get", "json, str..., default: opt json? -> at_most_one json", get},
    {"json_set",
     "json, str..., value: opt json, create_if_missing: bool?, empty_treatment: JsonEmpty? "
     "-> at_most_one json",
     set},
    {"json_array_unpack", "json -> many json", unpack_array},
    {"json_object_unpack", "json -> many tuple<str, json>", unpack_object},
    {"json_object_pack", "set tuple<str, json> -> json", pack_object},
});

}  // namespace

Family json_overloads() { return table; }

}  // namespace kith::query::builtin
