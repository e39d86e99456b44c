#include "query/values/type.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "query/schema/schema.hpp"

namespace kith::query {
namespace {

using Member = std::vector<const ObjectType*>;

/// In the order of `Kind`.
constexpr auto scalar_names = std::to_array<std::string_view>(
    {"anytype", "std::bool", "std::int16", "std::int32", "std::int64", "std::bigint",
     "std::float32", "std::float64", "std::decimal", "std::str", "std::bytes", "std::uuid",
     "std::json", "std::datetime", "std::cal::local_datetime", "std::cal::local_date",
     "std::cal::local_time", "std::duration"});
static_assert(scalar_names.size() == static_cast<std::size_t>(Kind::enumeration));

/// Each is one step of an implicit cast.
constexpr auto widenings = std::to_array<std::pair<Kind, Kind>>({
    {Kind::int16, Kind::int32},
    {Kind::int32, Kind::int64},
    {Kind::int16, Kind::float32},
    {Kind::int64, Kind::float64},
    {Kind::float32, Kind::float64},
    {Kind::int64, Kind::bigint},
    {Kind::int64, Kind::decimal},
    {Kind::bigint, Kind::decimal},
    {Kind::local_date, Kind::local_datetime},
    {Kind::uuid, Kind::str},
});

std::optional<int> steps_between(Kind from, Kind to) {
  if (from == to) return 0;
  std::optional<int> least;
  for (const auto& [source, target] : widenings) {
    if (source != from) continue;
    if (const auto rest = steps_between(target, to); rest && (!least || *rest + 1 < *least)) {
      least = *rest + 1;
    }
  }
  return least;
}

bool is_collection(const Type& type) {
  return type.kind == Kind::array || type.kind == Kind::tuple;
}

/// Whether two collections differ in nothing but their items' types, and names that one lacks.
bool same_form(const Type& left, const Type& right) {
  return left.kind == right.kind && left.items.size() == right.items.size() &&
         (left.names.empty() || right.names.empty() || left.names == right.names);
}

const ScalarType* root_of(const ScalarType* scalar) {
  while (scalar != nullptr && scalar->base != nullptr) scalar = scalar->base;
  return scalar;
}

std::string with_module(const std::string& name) {
  if (name.find("::") != std::string::npos) return name;
  return (name == "Object" || name == "BaseObject" ? "std::" : "default::") + name;
}

/// Whether whatever is of all of `narrow` is of all of `wide`.
bool implies(const Member& narrow, const Member& wide) {
  return std::ranges::all_of(wide, [&](const ObjectType* base) {
    return std::ranges::any_of(narrow, [&](const ObjectType* one) { return one->extends(*base); });
  });
}

bool is_covered(const Member& member, const std::vector<Member>& members) {
  return std::ranges::any_of(members, [&](const Member& wide) { return implies(member, wide); });
}

std::optional<Type> common_object_type(const Type& left, const Type& right) {
  if (left.members.empty() != right.members.empty()) return std::nullopt;
  Type common{.kind = Kind::object, .members = left.members};
  for (const Member& member : right.members) {
    if (is_covered(member, common.members)) continue;
    std::erase_if(common.members, [&](const Member& other) { return implies(other, member); });
    common.members.push_back(member);
  }
  if (left.shape == right.shape) common.shape = left.shape;
  if (!left.links.empty() && !right.links.empty()) {
    common.links = left.links;
    for (const Pointer* link : right.links) {
      if (std::ranges::count(common.links, link) == 0) common.links.push_back(link);
    }
  }
  return common;
}

std::optional<Type> common_scalar_type(const Type& left, const Type& right) {
  if (left.kind == right.kind) {
    for (const ScalarType* one = left.scalar; one != nullptr; one = one->base) {
      for (const ScalarType* other = right.scalar; other != nullptr; other = other->base) {
        if (one == other) return Type{.kind = left.kind, .scalar = one};
      }
    }
    return left.kind == Kind::enumeration ? std::nullopt : std::optional(Type{left.kind});
  }
  if (steps_between(left.kind, right.kind)) return Type{right.kind};
  if (steps_between(right.kind, left.kind)) return Type{left.kind};
  // The one pair of branches that meet: a wide integer and a float32.
  if (steps_between(left.kind, Kind::float64) && steps_between(right.kind, Kind::float64)) {
    return Type{Kind::float64};
  }
  return std::nullopt;
}

}  // namespace

std::string name_of(const Type& type) {
  if (type.scalar != nullptr) return with_module(type.scalar->name);
  std::string name;
  if (is_collection(type)) {
    for (std::size_t index = 0; index < type.items.size(); ++index) {
      if (index > 0) name += ", ";
      if (!type.names.empty()) name += type.names[index] + ": ";
      name += name_of(type.items[index]);
    }
    return fmt::format("{}<{}>", type.kind == Kind::array ? "array" : "tuple", name);
  }
  if (type.kind == Kind::enumeration) return "std::anyenum";
  if (type.kind != Kind::object) {
    return std::string(scalar_names[static_cast<std::size_t>(type.kind)]);
  }
  for (const Member& member : type.members) {
    std::string_view joint = name.empty() ? "" : " | ";
    for (const ObjectType* one : member) {
      name.append(std::exchange(joint, " & ")).append(with_module(one->name));
    }
  }
  return name.empty() ? "std::FreeObject" : name;
}

std::string_view without_std(std::string_view name) {
  for (const std::string_view module : {"std::", "__std__::"}) {
    if (name.starts_with(module)) return name.substr(module.size());
  }
  return name;
}

std::optional<Kind> builtin_scalar(std::string_view name) {
  for (std::size_t index = 1; index < scalar_names.size(); ++index) {
    if (without_std(scalar_names[index]) == without_std(name)) return static_cast<Kind>(index);
  }
  return std::nullopt;
}

const ScalarType* builtin_enumeration(std::string_view name) {
  const auto enumeration = [](const char* full_name, std::vector<std::string> labels) {
    return ScalarType{.name = full_name, .kind = Kind::enumeration, .labels = std::move(labels)};
  };
  static const std::array all{enumeration("std::JsonEmpty", {"ReturnEmpty", "ReturnTarget", "Error",
                                                             "UseNull", "DeleteKey"}),
                              enumeration("std::Endian", {"Little", "Big"}),
                              enumeration("std::enc::Base64Alphabet", {"standard", "urlsafe"})};
  const auto* found = std::ranges::find_if(
      all, [&](const ScalarType& one) { return without_std(one.name) == without_std(name); });
  return found == all.end() ? nullptr : found;
}

bool same_type(const Type& left, const Type& right) {
  if (left.kind != right.kind) return false;
  if (left.kind == Kind::object) return is_subtype(left, right) && is_subtype(right, left);
  return left.scalar == right.scalar && left.names == right.names &&
         std::ranges::equal(left.items, right.items, same_type);
}

bool holds_objects(const Type& type) {
  return type.kind == Kind::object || std::ranges::any_of(type.items, holds_objects);
}

TypeSet concrete_types(const Type& type) {
  TypeSet types;
  for (const Member& member : type.members) {
    for (const ObjectType* candidate : member.front()->concrete) {
      if (implies({candidate}, member)) types.push_back(candidate);
    }
  }
  std::ranges::sort(types, {}, &ObjectType::index);
  types.erase(std::unique(types.begin(), types.end()), types.end());
  return types;
}

bool is_subtype(const Type& type, const Type& base) {
  if (type.kind != base.kind) return false;
  if (is_collection(type)) {
    return same_form(type, base) && std::ranges::equal(type.items, base.items, is_subtype);
  }
  if (type.kind == Kind::object) {
    return type.members.empty() == base.members.empty() &&
           std::ranges::all_of(type.members,
                               [&](const Member& one) { return is_covered(one, base.members); });
  }
  const ScalarType* scalar = type.scalar;
  while (scalar != nullptr && scalar != base.scalar) scalar = scalar->base;
  return scalar == base.scalar;
}

std::optional<int> cast_distance(const Type& from, const Type& to) {
  if (from.kind == Kind::unknown) return 0;
  if (from.kind == Kind::object) return is_subtype(from, to) ? std::optional(0) : std::nullopt;
  if (from.kind == Kind::enumeration && root_of(from.scalar) != root_of(to.scalar)) {
    return std::nullopt;
  }
  if (!is_collection(from)) return steps_between(from.kind, to.kind);
  if (!same_form(from, to)) return std::nullopt;
  int total = 0;
  for (std::size_t index = 0; index < from.items.size(); ++index) {
    const auto steps = cast_distance(from.items[index], to.items[index]);
    if (!steps) return std::nullopt;
    total += *steps;
  }
  return total;
}

bool casts_implicitly(const Type& from, const Type& to) {
  return cast_distance(from, to).has_value();
}

bool casts_on_assignment(const Type& from, const Type& to) {
  if (casts_implicitly(from, to)) return true;
  if (is_collection(from)) {
    return same_form(from, to) && std::ranges::equal(from.items, to.items, casts_on_assignment);
  }
  if (to.kind == Kind::enumeration) return from.kind == Kind::str;
  if (to.kind == Kind::float32) return steps_between(from.kind, Kind::float64).has_value();
  return (to.kind == Kind::int16 || to.kind == Kind::int32) &&
         steps_between(from.kind, Kind::int64).has_value();
}

std::optional<Type> common_type(const Type& left, const Type& right) {
  if (left.kind == Kind::unknown) return right;
  if (right.kind == Kind::unknown) return left;
  if (left.kind == Kind::object && right.kind == Kind::object) {
    return common_object_type(left, right);
  }
  if (!is_collection(left)) return common_scalar_type(left, right);
  if (left.kind != right.kind || left.items.size() != right.items.size()) return std::nullopt;
  Type common{left.kind};
  if (left.names == right.names) common.names = left.names;
  for (std::size_t index = 0; index < left.items.size(); ++index) {
    auto item = common_type(left.items[index], right.items[index]);
    if (!item) return std::nullopt;
    common.items.push_back(*std::move(item));
  }
  return common;
}

}  // namespace kith::query
