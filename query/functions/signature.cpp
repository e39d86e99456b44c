#include "query/functions/signature.hpp"

#include <algorithm>
#include <array>

#include "base/invariant.hpp"

namespace kith::query::builtin {
namespace {

/// In the order of `Yield`.
constexpr auto yields =
    std::to_array<std::string_view>({"one ", "at_most_one ", "many ", "as_first ", "at_most_first ",
                                     "first_if_any ", "first_but_required "});

bool take(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

std::string_view take_word(std::string_view& text) {
  const std::string_view word = text.substr(0, text.find_first_of(" ,<>?."));
  text.remove_prefix(word.size());
  return word;
}

/// `each` is what `#` stands for. The module `cal` is left out.
Type take_type(std::string_view& text, std::string_view each) {
  std::string_view name = take_word(text);
  if (name == "#") name = each;
  if (name == "T") return {};
  if (take(text, "<")) {
    Type collection{name == "array" ? Kind::array : Kind::tuple};
    do {
      collection.items.push_back(take_type(text, each));
    } while (take(text, ", "));
    take(text, ">");
    return collection;
  }
  if (const ScalarType* scalar = builtin_enumeration(name)) return {Kind::enumeration, scalar};
  const auto kind = builtin_scalar((name.starts_with("local_") ? "cal::" : "") + std::string(name));
  KITH_INVARIANT(kind.has_value());
  return {*kind};
}

Signature parse_one(std::string_view text, std::string_view each) {
  Signature signature;
  while (!take(text, "-> ")) {
    Signature::Parameter& parameter = signature.parameters.emplace_back();
    if (std::string_view rest = text; take_word(rest).ends_with(':')) {
      parameter.label = text.substr(0, text.size() - rest.size() - 1);
      text = rest.substr(1);
    }
    if (take(text, "set ")) parameter.passing = Passing::whole;
    if (take(text, "opt ")) parameter.passing = Passing::optional;
    parameter.type = take_type(text, each);
    parameter.variadic = take(text, "...");
    parameter.has_default = take(text, "?") || parameter.variadic;
    take(text, ",");
    take(text, " ");
  }
  signature.is_volatile = take(text, "volatile ");
  for (std::size_t index = 0; index < yields.size(); ++index) {
    if (take(text, yields[index])) signature.yield = static_cast<Yield>(index);
  }
  signature.result = take_type(text, each);
  KITH_INVARIANT(text.empty());
  return signature;
}

/// Widens `any` to whatever of `given` stands in its places. False if they have no common type.
bool unify(const Type& wanted, const Type& given, Type& any) {
  if (wanted.kind == Kind::unknown) {
    auto common = common_type(any, given);
    if (!common) return false;
    any = *std::move(common);
    return true;
  }
  if (wanted.kind != given.kind || wanted.items.size() != given.items.size()) return true;
  return std::ranges::equal(wanted.items, given.items, [&](const Type& item, const Type& other) {
    return unify(item, other, any);
  });
}

Type substitute(Type type, const Type& any) {
  if (type.kind == Kind::unknown) return any;
  for (Type& item : type.items) item = substitute(std::move(item), any);
  return type;
}

}  // namespace

const Signature::Parameter* Signature::find(std::size_t position, std::string_view label) const {
  for (std::size_t index = 0; index < parameters.size(); ++index) {
    const Parameter& parameter = parameters[index];
    const bool placed = index == position || (index < position && parameter.variadic);
    if (parameter.label == label && (placed || !label.empty())) return &parameter;
  }
  return nullptr;
}

std::string Signature::text() const {
  std::string text;
  for (const Parameter& parameter : parameters) {
    text += fmt::format("{}{}{}{}{}", text.empty() ? "" : ", ", parameter.label,
                        parameter.label.empty() ? "" : ": ", name_of(parameter.type),
                        parameter.variadic ? "..." : "");
  }
  return '(' + text + ')';
}

std::vector<Signature> parse_signatures(std::string_view text) {
  const std::size_t end = text.find(" for ");
  if (end == std::string_view::npos) return {parse_one(text, "")};
  std::vector<Signature> signatures;
  for (std::string_view types = text.substr(end + 4); take(types, " ");) {
    signatures.push_back(parse_one(text.substr(0, end), take_word(types)));
  }
  return signatures;
}

std::optional<Match> match(const Signature& signature, std::span<const ArgumentType> arguments) {
  std::vector<const Signature::Parameter*> takers;
  Type any;
  for (const ArgumentType& argument : arguments) {
    const auto* parameter = signature.find(takers.size(), argument.name);
    if (parameter == nullptr || !unify(parameter->type, argument.type, any)) return std::nullopt;
    takers.push_back(parameter);
  }
  for (const Signature::Parameter& parameter : signature.parameters) {
    if (!parameter.has_default && std::ranges::count(takers, &parameter) == 0) return std::nullopt;
  }

  Match found;
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    const Type& given = arguments[index].type;
    const Type wanted = substitute(takers[index]->type, any);
    const auto distance = cast_distance(given, wanted);
    if (!distance) return std::nullopt;
    found.distance += *distance;
    found.bound.parameters.push_back(given.kind == Kind::object ? given : wanted);
    found.bound.passing.push_back(takers[index]->passing);
  }
  const bool of_first = signature.yield == Yield::at_most_first && any.kind == Kind::object;
  found.bound.result = of_first ? found.bound.parameters[0] : substitute(signature.result, any);
  found.bound.yield = signature.yield;
  found.bound.is_volatile = signature.is_volatile;
  return found;
}

}  // namespace kith::query::builtin
