#include "query/functions/library.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>

#include "query/functions/overload.hpp"
#include "query/functions/signature.hpp"

namespace kith::query {
namespace {

using builtin::Overload;

struct Entry {
  builtin::Signature signature;
  const Overload* overload = nullptr;
};

using Catalogue = absl::flat_hash_map<std::string_view, std::vector<Entry>>;

Catalogue read_tables() {
  using namespace builtin;
  Catalogue catalogue;
  for (const Family family : {set_overloads(), arithmetic_overloads(), math_overloads(),
                              string_overloads(), sequence_overloads(), pattern_overloads(),
                              json_overloads(), time_overloads(), conversion_overloads()}) {
    for (const Overload& overload : family) {
      const std::vector<Signature> signatures = parse_signatures(overload.signature);
      for (std::string_view names = overload.names; !names.empty();) {
        const std::string_view name = names.substr(0, names.find(' '));
        names.remove_prefix(std::min(name.size() + 1, names.size()));
        for (const Signature& one : signatures) catalogue[name].push_back({one, &overload});
      }
    }
  }
  return catalogue;
}

std::span<const Entry> overloads_of(std::string_view name) {
  static const Catalogue catalogue = read_tables();
  const auto found = catalogue.find(without_std(name));
  return found == catalogue.end() ? std::span<const Entry>() : found->second;
}

bool is_operator(std::string_view name) {
  static constexpr auto words = std::to_array<std::string_view>(
      {"and", "or", "not", "like", "ilike", "in", "exists", "distinct", "except", "intersect"});
  return name.find_first_of("+-*/%^=<>[") == 0 || name.ends_with('=') ||
         std::ranges::count(words, name) > 0;
}

[[noreturn]] void reject_name(std::string_view name, Span span) {
  static constexpr auto starts = std::to_array<std::string_view>(
      {"range", "multirange", "sequence_", "overlaps", "adjacent", "strictly_", "bounded_",
       "materialized", "cal::to_relative_duration", "cal::to_date_duration", "cal::duration_",
       "sys::", "cfg::", "fts::", "net::", "pg::", "ext::", "schema::"});
  if (std::ranges::any_of(starts,
                          [&](auto start) { return without_std(name).starts_with(start); })) {
    reject(Fault::unsupported, span, "the function '{}' is not supported", name);
  }
  reject(Fault::reference, span, "function '{}' does not exist", name);
}

[[noreturn]] void reject_arguments(std::string_view name, std::span<const ArgumentType> arguments,
                                   Span span) {
  std::string given;
  if (is_operator(name)) {
    for (const ArgumentType& argument : arguments) {
      given += fmt::format("{}'{}'", given.empty() ? "" : " and ", name_of(argument.type));
    }
    reject(Fault::type, span, "operator '{}' cannot be applied to operands of type {}", name,
           given);
  }
  builtin::Signature written;
  for (const auto& [label, type] : arguments) written.parameters.push_back({label, type});
  for (const Entry& entry : overloads_of(name)) {
    given += (given.empty() ? "" : " or ") + entry.signature.text();
  }
  reject(Fault::query, span, "function '{}{}' does not exist; it takes {}", name, written.text(),
         given);
}

void check_labels(std::span<const ArgumentType> arguments, Span span) {
  for (std::size_t index = 1; index < arguments.size(); ++index) {
    const std::string& label = arguments[index].name;
    if (label.empty() && !arguments[index - 1].name.empty()) {
      reject(Fault::syntax, span, "a positional argument cannot follow a named one");
    }
    if (!label.empty() &&
        std::ranges::count(arguments.first(index), label, &ArgumentType::name) > 0) {
      reject(Fault::syntax, span, "the argument '{}' is given twice", label);
    }
  }
}

/// Whether just going through it once is long work. JSON's size is not known without doing so.
bool may_be_large(Elements set) {
  constexpr std::size_t many = 4096;
  if (set.size() != 1) return set.size() > many;
  if (const auto* text = std::get_if<std::string>(&set[0].value)) return text->size() > many;
  if (const auto* items = std::get_if<Items>(&set[0].value)) return (*items)->size() > many / 16;
  const auto* json = std::get_if<Json>(&set[0].value);
  return json != nullptr && ((*json)->array() != nullptr || (*json)->object() != nullptr);
}

[[noreturn]] void reject_call(std::string_view name, const Refusal& cause) {
  if (is_operator(name)) reject(cause.fault, cause.span, "operator '{}': {}", name, cause.what());
  reject(cause.fault, cause.span, "{}(): {}", name, cause.what());
}

}  // namespace

Bound bind(std::string_view name, std::span<const ArgumentType> arguments, Span span) {
  const std::span<const Entry> entries = overloads_of(name);
  if (entries.empty()) reject_name(name, span);
  check_labels(arguments, span);
  std::optional<builtin::Match> best;
  const Overload* chosen = nullptr;
  for (const Entry& entry : entries) {
    auto found = builtin::match(entry.signature, arguments);
    if (!found || (best && best->distance <= found->distance)) continue;
    best = std::move(found);
    chosen = entry.overload;
    if (best->distance == 0) break;
  }
  if (!best) reject_arguments(name, arguments, span);

  Bound bound = std::move(best->bound);
  const auto site = std::make_shared<builtin::Site>();
  for (const ArgumentType& argument : arguments) site->labels.push_back(argument.name);
  site->types = bound.parameters;
  site->result = bound.result;
  bound.run = [site, chosen, name = std::string(name)](
                  std::span<const Elements> sets, const Circumstances& circumstances, Set& result) {
    const builtin::Call call{sets, *site, circumstances};
    if (std::ranges::any_of(sets, may_be_large)) call.work(builtin::Call::between_ticks);
    try {
      if (chosen->single != nullptr) {
        result.push_back(chosen->single(call));
      } else {
        chosen->several(call, result);
      }
    } catch (const Refusal& refusal) {
      // An assertion's message is the user's own, and the others are about the whole query.
      if (refusal.fault != Fault::value && refusal.fault != Fault::out_of_range) throw;
      reject_call(name, refusal);
    }
  };
  return bound;
}

Passing passing_of(std::string_view name, std::size_t position, std::string_view label) {
  for (const Entry& entry : overloads_of(name)) {
    if (const auto* parameter = entry.signature.find(position, label)) return parameter->passing;
  }
  return Passing::each;
}

}  // namespace kith::query
