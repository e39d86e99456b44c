#include "answers/evaluator/evaluator.hpp"
#include "answers/evaluator/projection.hpp"
#include "base/json.hpp"
#include "query/values/json_forms.hpp"

namespace kith::answers {

namespace typed = query::typed;
using query::Datum;
using query::Kind;

void Evaluator::prepare(Elements elements, const query::Type& type) {
  if (elements.empty() || !holds_objects(type)) return;
  if (type.kind != Kind::object) {
    for (std::size_t i = 0; i < type.items.size(); ++i) {
      Set items;
      for (const Datum& element : elements) {
        const Elements all = element.items();
        const Elements own = type.kind == Kind::array ? all : all.subspan(i, 1);
        items.insert(items.end(), own.begin(), own.end());
        world_.budget.tick(own.size());
      }
      prepare(items, type.items[i]);
    }
    return;
  }
  const typed::Shape* shape = type.shape.get();
  if (shape == nullptr) return world_.objects.name(records_of(elements));
  prepare_shape(elements, *shape);
}

void Evaluator::prepare_shape(Elements elements, const typed::Shape& shape) {
  if (const auto planned = plan_.projections.find(&shape); planned != plan_.projections.end())
    return read_projection(planned->second, records_of(elements), world_.objects);
  for (std::size_t i = 0; i < shape.elements.size(); ++i) {
    const Expr& value = *shape.elements[i].value;
    prefetch(value, shape.self, elements, Instance::of(elements[0]).outer);
    if (!holds_objects(value.type)) continue;
    Set reached;
    reached.reserve(4 * elements.size());
    for (const Datum& object : elements) {
      const Set& values = element_of(*Instance::of(object).with_shape(&shape), i);
      reached.insert(reached.end(), values.begin(), values.end());
      world_.budget.tick(values.size());
    }
    prepare(reached, value.type);
  }
}

void Evaluator::write(const Datum& element, const query::Type& type, std::string& json) {
  const std::size_t before = json.size();
  if (type.kind == Kind::object) return write_object(element, type, json);
  if (!holds_objects(type)) {
    append_json(json, element, type);
    return world_.budget.tick(1 + (json.size() - before) / 256);
  }
  const bool named = !type.names.empty();
  json += named ? '{' : '[';
  for (std::size_t i = 0; i < element.items().size(); ++i) {
    if (i > 0) json += ',';
    if (named) {
      append_json_string(json, type.names[i]);
      json += ':';
    }
    write(element.items()[i], type.items[type.kind == Kind::array ? 0 : i], json);
  }
  json += named ? '}' : ']';
}

void Evaluator::write_object(const Datum& object, const query::Type& type, std::string& json) {
  world_.budget.tick();
  const Instance& own = Instance::of(object);
  if (const auto planned = plan_.projections.find(type.shape.get());
      planned != plan_.projections.end())
    return write_projection(planned->second, *own.reached.record, world_.budget, json);
  // A union forgets its shapes, without which a free object would have nothing to show.
  const typed::Shape* shape = type.shape || !type.members.empty() ? type.shape.get() : own.shape;
  if (shape != type.shape.get()) prepare_shape({&object, 1}, *shape);
  const Instance* shaped = shape != nullptr ? own.with_shape(shape) : nullptr;
  json += '{';
  if (Record* record = own.reached.record.get(); shaped == nullptr && record != nullptr) {
    if (record->id.empty()) world_.objects.name({&record, 1});
    json += R"("id":)";
    append_json_string(json, record->id);
  }
  for (std::size_t i = 0; shaped != nullptr && i < shape->elements.size(); ++i) {
    const typed::Element& element = shape->elements[i];
    if (i > 0) json += ',';
    json += element.key;
    Set room;
    const bool known = !shaped->elements.empty() && shaped->elements[i];
    if (!known) evaluate_element(*shaped, i, room);
    const Elements values = known ? *shaped->elements[i] : room;
    write_values(element, values.size(), json,
                 [&](std::size_t at) { write(values[at], element.value->type, json); });
  }
  json += '}';
}

}  // namespace kith::answers
