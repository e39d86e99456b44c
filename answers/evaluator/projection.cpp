#include "answers/evaluator/projection.hpp"

#include <algorithm>
#include <numeric>

#include "base/json.hpp"
#include "base/text.hpp"
#include "query/values/json_forms.hpp"

namespace kith::answers {
namespace {

using query::plan::Projection;
using Field = Projection::Field;

template <class T>
using Few = absl::InlinedVector<T, 16>;

template <class Targets>
void add_targets(const Field& field, const Record& record, Targets& targets) {
  for (const Linked& edge : *record.edges(field.name, field.backward)) {
    if (field.types == nullptr || std::ranges::count(*field.types, edge.record->type) > 0)
      targets.push_back(edge.record.get());
  }
}

/// The targets' places, in the field's order.
Few<std::size_t> ordered(const Field& field, const Few<Record*>& targets, Budget& budget) {
  Few<std::size_t> places(targets.size());
  std::iota(places.begin(), places.end(), 0);
  if (field.order.empty()) return places;
  // Each target has a row of `keys`, which are places among the `values`.
  query::Set values;
  values.reserve(targets.size() * field.order.size());
  Few<std::optional<std::size_t>> keys;
  for (const Record* target : targets) {
    for (const auto& [name, direction] : field.order) {
      const std::size_t before = values.size();
      if (const query::Pointer* property = target->type->find(name))
        read_property(*target, *property, values);
      keys.push_back(values.size() > before ? std::optional(before) : std::nullopt);
    }
  }
  const auto key = [&](std::size_t place, std::size_t i) {
    const std::optional<std::size_t> at = keys[place * field.order.size() + i];
    return at ? &values[*at] : nullptr;
  };
  std::ranges::sort(places, [&](std::size_t left, std::size_t right) {
    budget.tick();
    for (std::size_t i = 0; i < field.order.size(); ++i) {
      const auto order = order_of(key(left, i), key(right, i), field.order[i].second);
      if (order != 0) return order < 0;
    }
    return left < right;
  });
  return places;
}

void write_property(const Field& field, const Record& record, std::string& json) {
  const query::Pointer* property = record.type->find(field.name);
  if (property && !field.element->multi && append_plain_property(record, *property, json)) return;
  query::Set values;
  if (property != nullptr) read_property(record, *property, values);
  write_values(*field.element, values.size(), json,
               [&](std::size_t i) { append_json(json, values[i], field.element->value->type); });
}

}  // namespace

void read_projection(const Projection& projection, std::span<Record* const> records,
                     Objects& objects) {
  for (const Field& field : projection.fields) {
    if (field.shows == Field::Shows::id) objects.name(records);
    if (field.shows != Field::Shows::link) continue;
    objects.follow(records, field.name, field.backward);
    const auto is_property = [](const Field& each) { return each.shows == Field::Shows::property; };
    if (std::ranges::all_of(field.targets.fields, is_property)) continue;
    std::vector<Record*> targets;
    for (const Record* record : records) add_targets(field, *record, targets);
    std::ranges::sort(targets);
    targets.erase(std::ranges::unique(targets).begin(), targets.end());
    read_projection(field.targets, targets, objects);
  }
}

void write_projection(const Projection& projection, const Record& record, Budget& budget,
                      std::string& json) {
  budget.tick(1 + record.payload.size() / 256);
  json += '{';
  for (const Field& field : projection.fields) {
    if (&field != projection.fields.data()) json += ',';
    json += field.element->key;
    if (field.shows == Field::Shows::property) {
      write_property(field, record, json);
    } else if (field.shows == Field::Shows::id) {
      write_values(*field.element, 1, json,
                   [&](std::size_t) { append_json_string(json, record.id); });
    } else {
      Few<Record*> targets;
      add_targets(field, record, targets);
      const Few<std::size_t> places = ordered(field, targets, budget);
      write_values(*field.element, places.size(), json, [&](std::size_t i) {
        write_projection(field.targets, *targets[places[i]], budget, json);
      });
    }
  }
  json += '}';
}

void write_values(const query::typed::Element& element, std::size_t count, std::string& json,
                  absl::FunctionRef<void(std::size_t)> write) {
  if (!element.multi && count > 1) {
    reject(query::Fault::cardinality, element.value->span,
           "{} has {} values, but the schema allows one; streams are not held to that",
           quote(element.name), count);
  }
  if (element.multi) json += '[';
  for (std::size_t i = 0; i < count; ++i) {
    if (i > 0) json += ',';
    write(i);
  }
  if (element.multi) json += ']';
  if (!element.multi && count == 0) json += "null";
}

std::weak_ordering order_of(const query::Datum* left, const query::Datum* right,
                            query::Direction direction) {
  if (left != nullptr && right != nullptr)
    return direction.descending ? compare(*right, *left) : compare(*left, *right);
  return ((left != nullptr) == direction.empty_first) <=>
         ((right != nullptr) == direction.empty_first);
}

}  // namespace kith::answers
