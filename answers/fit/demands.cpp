#include "answers/fit/demands.hpp"

#include <algorithm>

#include "base/instant.hpp"
#include "base/text.hpp"
#include "query/values/json_forms.hpp"

namespace kith::answers {
namespace {

using query::Datum;
using query::Fault;
using query::Pointer;
using query::Rule;
using query::Type;

constexpr std::size_t shown_bytes = 100;

bool reads_graph(const query::typed::Expr& expr) {
  namespace typed = query::typed;
  return expr.as<typed::Follow>() != nullptr || expr.as<typed::Scan>() != nullptr ||
         expr.as<typed::Lookup>() != nullptr ||
         std::ranges::any_of(parts_of(expr), [](const auto* part) { return reads_graph(*part); });
}

}  // namespace

std::string show(const Datum& value, const Type& type) {
  std::string json;
  query::append_json(json, value, type);
  std::size_t size = 0;
  while (size < json.size() && size < shown_bytes)
    size += std::max<std::size_t>(utf8_character_size(std::string_view(json).substr(size)), 1);
  return size < json.size() ? json.substr(0, size) + "..." : json;
}

Demands::Demands(const query::Schema& schema, Objects& objects, Budget& budget)
    : schema_(schema), world_{objects, budget, static_cast<std::int64_t>(raw(now()))} {}

const Demands::Compiled& Demands::compiled(const Rule& rule, const Type& subject) {
  if (const auto known = rules_.find(&rule); known != rules_.end()) return known->second;
  query::Statement statement = query::compile_rule(schema_, rule, subject);
  const bool reads = reads_graph(*statement.root);
  return rules_[&rule] = {std::move(statement), reads};
}

const Rule* Demands::broken(const std::vector<Rule>& rules, const Datum& value, const Type& type) {
  const auto found = std::ranges::find_if(rules, [&](const Rule& rule) {
    return !holds(compiled(rule, type).statement, world_, value);
  });
  return found == rules.end() ? nullptr : &*found;
}

const Rule* Demands::broken(const Datum& value, const Type& type) {
  world_.budget.tick();
  if (type.scalar != nullptr) return broken(type.scalar->rules, value, type);
  if (type.items.empty()) return nullptr;
  for (std::size_t i = 0; i < value.items().size(); ++i) {
    const Type& item = type.items[type.kind == query::Kind::array ? 0 : i];
    if (const Rule* rule = broken(value.items()[i], item)) return rule;
  }
  return nullptr;
}

void Demands::check_values(const Pointer& property, const query::Set& values,
                           const std::function<std::string()>& place) {
  if (property.required && values.empty())
    reject(Fault::missing_required, {}, "missing value for required {}", place());
  for (const Datum& value : values) {
    const Rule* rule = broken(value, property.type);
    if (rule == nullptr) rule = broken(property.rules, value, property.type);
    if (rule == nullptr) continue;
    reject(Fault::constraint, {}, "{} (the {} is {})", rule->message, place(),
           show(value, property.type));
  }
}

void Demands::check_property(const Record& record, const Pointer& property) {
  query::Set values;
  read_property(record, property, values);
  check_values(property, values, [&] {
    return fmt::format("property {} of {}", quote(property.name), address_of(record));
  });
}

void Demands::check_count(const Record& source, const Pointer& link,
                          const std::vector<Linked>& edges) {
  if (link.required && edges.empty()) {
    reject(Fault::missing_required, {}, "missing value for required link {} of {}",
           quote(link.name), address_of(source));
  }
  if (!link.multi && edges.size() > 1) {
    reject(Fault::cardinality, {}, "more than one target for the single link {} of {}: {} and {}",
           quote(link.name), address_of(source), address_of(*edges[0].record),
           address_of(*edges[1].record));
  }
}

void Demands::check_edge(const Record& source, const Linked& edge) {
  const auto place = [&] {
    return fmt::format("link {} from {} to {}", quote(edge.link->name), address_of(source),
                       address_of(*edge.record));
  };
  for (const Pointer& property : edge.link->properties) {
    if (property.computed) continue;
    query::Set values;
    read_property(edge, property, values);
    check_values(property, values, [&] {
      return fmt::format("property {} of the {}", quote(property.name), place());
    });
  }
  for (const Rule& rule : edge.link->rules) {
    if (!holds(compiled(rule, edge.link->type).statement, world_, edge.record))
      reject(Fault::constraint, {}, "{} (the {})", rule.message, place());
  }
}

void Demands::check_rule(const RecordPtr& record, const Rule& rule) {
  if (!holds(compiled(rule, Type::of(*record->type)).statement, world_, record))
    reject(Fault::constraint, {}, "{} (the object {})", rule.message, address_of(*record));
}

void Demands::check_document(const RecordPtr& record) {
  for (const Pointer& pointer : record->type->pointers) {
    if (is_stored(pointer) && !pointer.is_link()) check_property(*record, pointer);
  }
  for (const Rule& rule : record->type->rules) {
    if (!compiled(rule, Type::of(*record->type)).reads_graph) check_rule(record, rule);
  }
}

}  // namespace kith::answers
