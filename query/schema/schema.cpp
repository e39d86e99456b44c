#include "query/schema/schema.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/schema/declarations.hpp"

namespace kith::query {
namespace {

using sdl::without_module;
using syntax::TypeExpr;

const Pointer* find_in(const std::vector<Pointer>& pointers, std::string_view name) {
  const auto found = std::ranges::find(pointers, name, &Pointer::name);
  return found == pointers.end() ? nullptr : &*found;
}

template <class Wanted>
const Wanted* find_in(const Schema& schema, std::string_view name) {
  const auto found = schema.by_name.find(without_module(name, "default"));
  if (found == schema.by_name.end()) return nullptr;
  const auto* wanted = std::get_if<const Wanted*>(&found->second);
  return wanted == nullptr ? nullptr : *wanted;
}

/// Gel has it, and Kith does not.
bool is_foreign(std::string_view name) {
  constexpr auto types = std::to_array<std::string_view>(
      {"range", "multirange", "sequence", "FreeObject", "anypoint", "anydiscrete", "anycontiguous",
       "cal::relative_duration", "cal::date_duration", "Endian", "JsonEmpty"});
  constexpr auto modules =
      std::to_array<std::string_view>({"schema", "sys", "cfg", "ext", "fts", "pg", "net", "enc"});
  name = without_module(name, "std");
  return std::ranges::count(types, name) > 0 ||
         std::ranges::any_of(modules, [&](auto one) { return without_module(name, one) != name; });
}

/// Nothing if the name is not that of a generic type.
std::optional<bool> generic_includes(std::string_view name, Kind kind) {
  const auto between = [&](Kind first, Kind last) { return first <= kind && kind <= last; };
  name = without_module(name, "std");
  if (name == "anytype") return true;
  if (name == "anytuple") return kind == Kind::tuple;
  if (name == "anyobject") return kind == Kind::object;
  if (name == "anyenum") return kind == Kind::enumeration;
  if (name == "anyscalar") return between(Kind::boolean, Kind::enumeration);
  if (name == "anyreal") return between(Kind::int16, Kind::decimal);
  if (name == "anyint") return between(Kind::int16, Kind::bigint);
  if (name == "anyfloat") return between(Kind::float32, Kind::float64);
  if (name == "anynumeric") return kind == Kind::bigint || kind == Kind::decimal;
  return std::nullopt;
}

std::optional<Kind> collection_kind(std::string_view name) {
  name = without_module(name, "std");
  if (name == "array") return Kind::array;
  return name == "tuple" ? std::optional(Kind::tuple) : std::nullopt;
}

Type collection_type(const Schema& schema, const TypeExpr& written, Kind kind) {
  Type type{kind};
  std::set<std::string_view> labels;
  for (const TypeExpr& item : written.items) {
    type.items.push_back(schema.type_of(item));
    if (item.label.empty()) continue;
    if (!labels.insert(item.label).second) {
      reject(Fault::type, item.span, "two items of this tuple are called {}", quote(item.label));
    }
    type.names.push_back(item.label);
  }
  if (kind == Kind::array && (type.items.size() != 1 || !labels.empty())) {
    reject(Fault::type, written.span, "an array type is written as in `array<str>`");
  }
  if (type.items.empty() || (!labels.empty() && labels.size() != type.items.size())) {
    reject(Fault::type, written.span,
           "a tuple type is written as in `tuple<str, bool>` or `tuple<a: str, b: bool>`");
  }
  return type;
}

std::optional<Type> plain_type(const Schema& schema, std::string_view name) {
  if (const ObjectType* type = schema.find_type(name)) return Type::of(*type);
  if (const ScalarType* scalar = schema.find_scalar(name)) return Type{scalar->kind, scalar};
  if (const auto kind = builtin_scalar(name)) return Type{*kind};
  return std::nullopt;
}

Type named_type(const Schema& schema, const TypeExpr& written) {
  const std::string& name = written.name;
  if (auto type = plain_type(schema, name)) {
    if (written.items.empty()) return std::move(*type);
    reject(Fault::type, written.span, "the type {} takes no arguments", quote(name));
  }
  if (const auto kind = collection_kind(name)) return collection_type(schema, written, *kind);
  if (generic_includes(name, Kind::unknown).has_value()) {
    reject(Fault::type, written.span, "{} is generic, and can only follow 'is'", quote(name));
  }
  if (schema.find_alias(name) != nullptr) {
    reject(Fault::reference, written.span, "{} is an alias, and not a type", quote(name));
  }
  if (is_foreign(name)) {
    reject(Fault::unsupported, written.span, "Kith does not support the type {}", quote(name));
  }
  reject(Fault::reference, written.span, "type {} does not exist", quote(name));
}

/// Without a type that another of them extends.
std::vector<const ObjectType*> all_of(std::vector<const ObjectType*> types,
                                      const std::vector<const ObjectType*>& more) {
  for (const ObjectType* added : more) {
    if (std::ranges::any_of(types, [&](auto* one) { return one->extends(*added); })) continue;
    std::erase_if(types, [&](auto* one) { return added->extends(*one); });
    types.push_back(added);
  }
  return types;
}

void check_width(std::size_t members, Span place) {
  if (members > limits::query_depth) {
    reject(Fault::limit, place, "this type has more than {} alternatives", limits::query_depth);
  }
}

}  // namespace

const Pointer* Pointer::find(std::string_view property) const {
  return find_in(properties, property);
}

const Pointer* ObjectType::find(std::string_view pointer) const {
  return find_in(pointers, pointer);
}

bool ObjectType::extends(const ObjectType& base) const {
  return std::ranges::find(ancestors, &base) != ancestors.end();
}

const ObjectType* Schema::find_type(std::string_view name) const {
  if (const auto* type = find_in<ObjectType>(*this, name)) return type;
  const bool may_be_root = (name == "Object" || name == "BaseObject") && !by_name.contains(name);
  return may_be_root ? find_in<ObjectType>(*this, fmt::format("std::{}", name)) : nullptr;
}

const ScalarType* Schema::find_scalar(std::string_view name) const {
  return find_in<ScalarType>(*this, name);
}

const Alias* Schema::find_alias(std::string_view name) const { return find_in<Alias>(*this, name); }

Type Schema::type_of(const TypeExpr& written) const {
  if (written.kind == TypeExpr::Kind::named) return named_type(*this, written);
  const Type left = type_of(written.items[0]);
  const Type right = type_of(written.items[1]);
  if (left.kind != Kind::object || right.kind != Kind::object) {
    reject(Fault::unsupported, written.span, "Kith supports '|' and '&' only between object types");
  }
  if (written.kind == TypeExpr::Kind::either) {
    check_width(left.members.size() + right.members.size(), written.span);
    return *common_type(left, right);
  }
  check_width(left.members.size() * right.members.size(), written.span);
  Type both;
  for (const auto& first : left.members) {
    for (const auto& second : right.members) {
      both = *common_type(both, {.kind = Kind::object, .members = {all_of(first, second)}});
    }
  }
  return both;
}

std::optional<bool> Schema::is_instance(const Type& type, const TypeExpr& written) const {
  if (written.kind != TypeExpr::Kind::named) {
    const auto left = is_instance(type, written.items[0]);
    const auto right = is_instance(type, written.items[1]);
    if (!left || !right) return std::nullopt;
    return written.kind == TypeExpr::Kind::either ? *left || *right : *left && *right;
  }
  if (const auto kind = collection_kind(written.name); kind && !written.items.empty()) {
    bool all = type.kind == *kind && type.items.size() == written.items.size();
    for (std::size_t at = 0; at < written.items.size(); ++at) {
      // Each item is looked at even after a mismatch, so that an unknown name is always an error.
      const TypeExpr& wanted = written.items[at];
      const Type item = all ? type.items[at] : Type{};
      const auto fits = is_instance(item, wanted);
      all = all && (fits ? *fits : is_subtype(item, type_of(wanted))) &&
            (wanted.label.empty() || (!type.names.empty() && type.names[at] == wanted.label));
    }
    return all;
  }
  if (written.items.empty() && !by_name.contains(written.name)) {
    if (const auto included = generic_includes(written.name, type.kind)) return included;
  }
  const Type wanted = type_of(written);
  if (type.kind == Kind::object && wanted.kind == Kind::object) return std::nullopt;
  return is_subtype(type, wanted);
}

}  // namespace kith::query
