#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "answers/evaluator/evaluator.hpp"
#include "base/json.hpp"
#include "base/text.hpp"

namespace kith::answers {
namespace {

namespace typed = query::typed;
using query::Datum;
using query::Fault;

Record& record_of(const Datum& object) { return *Instance::of(object).reached.record; }

bool is_of(const Datum& object, const query::TypeSet& types) {
  const RecordPtr& record = Instance::of(object).reached.record;
  return record && std::ranges::count(types, record->type) > 0;
}

/// No stored node has a ref without a type.
NodeRef free_ref(std::uint64_t number) { return make_ref(Symbol::none, PartitionId{0}, number); }
NodeRef type_ref(const query::ObjectType& type) {
  return make_ref(Symbol::none, PartitionId{1}, type.index);
}

}  // namespace

std::vector<Record*> Evaluator::records_of(Elements objects) {
  std::vector<Record*> records;
  records.reserve(objects.size());
  for (const Datum& object : objects) {
    if (!std::holds_alternative<query::Object>(object.value)) break;
    if (Record* record = Instance::of(object).reached.record.get()) records.push_back(record);
  }
  return records;
}

void Evaluator::apply(const typed::Property& node, const Input& in, Set& out) {
  for (const Datum& object : in.elements) {
    const Record& record = record_of(object);
    if (const query::Pointer* property = record.type->find(node.name))
      read_property(record, *property, out);
  }
}

void Evaluator::apply(const typed::Id& /*node*/, const Input& in, Set& out) {
  if (std::ranges::any_of(in.elements, [](auto& object) { return record_of(object).id.empty(); }))
    world_.objects.name(records_of(in.elements));
  for (const Datum& object : in.elements) out.push_back({record_of(object).id});
}

void Evaluator::apply(const typed::TypeOf& /*node*/, const Input& in, Set& out) {
  absl::flat_hash_set<const query::ObjectType*> seen;
  for (const Datum& object : in.elements) {
    const query::ObjectType* type = record_of(object).type;
    if (!seen.insert(type).second) continue;
    const auto body = std::make_shared<const Instance>(Instance::of(object).reached);
    out.push_back({query::Object{type_ref(*type), body}});
  }
}

void Evaluator::apply(const typed::TypeName& /*node*/, const Input& in, Set& out) {
  for (const Datum& type : in.elements)
    out.push_back({name_of(query::Type::of(*record_of(type).type))});
}

void Evaluator::apply(const typed::Follow& node, const Input& in, Set& out) {
  const auto edges_of = [&](const Datum& object) {
    return record_of(object).edges(node.link, node.backward);
  };
  if (!std::ranges::all_of(in.elements, edges_of))
    world_.objects.follow(records_of(in.elements), node.link, node.backward);
  const bool merges = in.elements.size() > 1 && !node.each_edge;
  absl::flat_hash_set<NodeRef> seen;
  for (const Datum& object : in.elements) {
    const std::vector<Linked>& edges = *edges_of(object);
    if (in.elements.size() == 1 && out.empty()) out.reserve(edges.size());
    for (const Linked& edge : edges) {
      if (!merges || seen.insert(edge.record->node).second) out.push_back(object_of(edge));
    }
    world_.budget.tick(edges.size());
  }
}

void Evaluator::apply(const typed::LinkProperty& node, const Input& in, Set& out) {
  for (const Datum& object : in.elements) {
    const Linked& edge = Instance::of(object).reached;
    if (const query::Pointer* property = edge.link ? edge.link->find(node.name) : nullptr)
      read_property(edge, *property, out);
  }
}

const query::Pointer* Evaluator::own_property(const Expr& expr, Variable self,
                                              const query::Object& object) {
  const auto* step = expr.as<typed::Property>();
  const auto* from = step != nullptr ? expr.operands[0]->as<typed::Read>() : nullptr;
  if (from == nullptr || from->variable != self) return nullptr;
  return static_cast<const Instance&>(*object.body).reached.record->type->find(step->name);
}

void Evaluator::evaluate_element(const Instance& instance, std::size_t element, Set& out) {
  const Expr& value = *instance.shape->elements[element].value;
  const query::Pointer* property = own_property(value, instance.shape->self, instance.former);
  if (property == nullptr) return evaluate(value, instance.scope(), out);
  read_property(*instance.reached.record, *property, out);
  world_.budget.tick(1 + out.size());
}

const query::Set& Evaluator::element_of(const Instance& instance, std::size_t element) {
  if (instance.elements.empty()) instance.elements.resize(instance.shape->elements.size());
  std::optional<Set>& known = instance.elements[element];
  if (!known) {
    Set values;
    evaluate_element(instance, element, values);
    known = std::move(values);
  }
  return *known;
}

void Evaluator::apply(const typed::Computed& node, const Input& in, Set& out) {
  prefetch(*node.shape->elements[node.element].value, node.shape->self, in.elements, in.scope);
  for (const Datum& object : in.elements) {
    const Instance* shaped = Instance::of(object).with_shape(node.shape);
    if (shaped == nullptr) continue;
    const Set& values = element_of(*shaped, node.element);
    out.insert(out.end(), values.begin(), values.end());
    world_.budget.tick(values.size());
  }
}

void Evaluator::apply(const typed::Narrow& node, const Input& in, Set& out) {
  for (const Datum& object : in.elements) {
    if (is_of(object, node.types)) out.push_back(object);
  }
}

void Evaluator::apply(const typed::Is& node, const Input& in, Set& out) {
  for (const Datum& object : in.elements) out.push_back({is_of(object, node.types)});
}

void Evaluator::apply(const typed::Shaped& node, const Input& in, Set& out) {
  const typed::Shape& shape = *node.shape;
  const auto add = [&](const Datum& object) {
    auto shaped = std::make_shared<Instance>(Instance::of(object).reached);
    shaped->shape = &shape;
    shaped->former = object.object();
    shaped->outer = in.scope;
    for (std::size_t i = 0; in.expr.writes && i < shape.elements.size(); ++i) {
      if (shape.elements[i].value->writes) element_of(*shaped, i);
    }
    out.push_back({query::Object{object.object().node, std::move(shaped)}});
  };
  if (in.expr.operands.empty())
    add({query::Object{free_ref(++free_objects_), std::make_shared<const Instance>(Linked{})}});
  if (out.empty()) out.reserve(in.elements.size());
  std::ranges::for_each(in.elements, add);
}

void Evaluator::apply(const typed::Item& node, const Input& in, Set& out) {
  for (const Datum& tuple : in.elements) out.push_back(tuple.items()[node.index]);
}

void Evaluator::apply(const typed::Cast& node, const Input& in, Set& out) {
  for (const Datum& value : in.elements) {
    if (std::optional<Datum> cast = node.convert(value)) out.push_back(*std::move(cast));
    world_.budget.tick();
  }
}

void Evaluator::apply(const typed::ToJson& /*node*/, const Input& in, Set& out) {
  const query::Type& type = in.expr.operands[0]->type;
  prepare(in.elements, type);
  for (const Datum& value : in.elements) {
    std::string text;
    write(value, type, text);
    Result<Value> json = parse_json(text);
    if (!json) reject(Fault::limit, {}, "cannot cast to json: {}", json.error().message);
    out.push_back(query::datum_of(*std::move(json)));
  }
}

void Evaluator::apply(const typed::Distinct& /*node*/, const Input& in, Set& out) {
  absl::flat_hash_set<NodeRef> seen;
  for (const Datum& object : in.elements) {
    if (seen.insert(object.object().node).second) out.push_back(object);
  }
}

void Evaluator::apply(const typed::Lookup& node, const Input& in, Set& out) {
  const Records records = world_.objects.by_id(node.types, in.elements);
  world_.objects.name(pointers_to(records));
  std::map<std::string_view, RecordPtr> by_id;
  for (const RecordPtr& record : records) by_id.emplace(record->id, record);
  for (const Datum& id : in.elements) {
    const auto found = by_id.find(id.text());
    if (found == by_id.end()) {
      reject(Fault::cardinality, {}, "{} with id {} does not exist", quote(name_of(in.expr.type)),
             quote(id.text()));
    }
    out.push_back(object_of({found->second}));
  }
}

void Evaluator::apply(const typed::Ensure& node, const Input& in, Set& out) {
  for (const Datum& value : in.elements) {
    const Scope scope = with(in.scope, node.value, value);
    for (std::size_t i = 0; i < node.messages.size(); ++i) {
      if (!std::ranges::all_of(set_of(*in.expr.operands[i + 1], scope), &Datum::boolean))
        reject(Fault::constraint, {}, "{}", node.messages[i]);
    }
    out.push_back(value);
  }
}

}  // namespace kith::answers
