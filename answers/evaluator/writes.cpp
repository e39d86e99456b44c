#include <algorithm>

#include "answers/evaluator/evaluator.hpp"
#include "answers/writes/writer.hpp"

namespace kith::answers {

namespace typed = query::typed;
using query::Datum;

Edit Evaluator::edit_of(const typed::Change& change, const Expr& value, const Scope& scope) {
  Edit edit{change.pointer, change.assignment, set_of(value, scope)};
  if (value.type.kind != query::Kind::object) return edit;
  for (const Datum& object : std::exchange(edit.values, {})) {
    const Instance& instance = Instance::of(object);
    Target& target = edit.targets.emplace_back(Target{instance.reached.record});
    for (const typed::LinkValue& property : change.properties) {
      const auto is_this = [&](const auto& given) { return given.first == property.name; };
      if (std::ranges::any_of(target.properties, is_this) ||
          (property.shape != nullptr && instance.with_shape(property.shape) == nullptr)) {
        continue;
      }
      (property.shape != nullptr ? target.properties : target.defaults)
          .emplace_back(property.name, set_of(*property.value, with(scope, change.target, object)));
    }
  }
  return edit;
}

void Evaluator::on(const typed::Insert& node, const Expr& expr, const Scope& scope, Set& out) {
  std::string id;
  std::vector<Edit> edits;
  for (std::size_t i = 0; i < node.first_default; ++i) {
    Edit edit = edit_of(node.changes[i], *expr.operands[i], scope);
    if (edit.pointer != "id") {
      edits.push_back(std::move(edit));
      continue;
    }
    if (!edit.values.empty()) id = edit.values[0].text();
    if (id.empty()) reject(query::Fault::value, expr.operands[i]->span, "an id cannot be empty");
  }
  Writer& writer = *world_.writer;
  RecordPtr record = writer.change(writer.create(*node.type, std::move(id)), std::move(edits));
  for (std::size_t i = node.first_default; i < node.changes.size(); ++i) {
    const Scope inner = with(scope, node.self, object_of({record}));
    record = writer.change(record, {edit_of(node.changes[i], *expr.operands[i], inner)});
  }
  out.push_back(object_of({std::move(record)}));
}

void Evaluator::on(const typed::Update& node, const Expr& expr, const Scope& scope, Set& out) {
  Set objects = set_of(*expr.operands[0], scope);
  make_distinct(objects);
  world_.writer->prepare(records_of(objects));
  for (std::size_t i = 1; i < expr.operands.size(); ++i)
    prefetch(*expr.operands[i], node.self, objects, scope);
  for (const Datum& object : objects) {
    const Scope inner = with(scope, node.self, object);
    std::vector<Edit> edits;
    edits.reserve(node.changes.size());
    for (const typed::Change& change : node.changes)
      edits.push_back(edit_of(change, *expr.operands[edits.size() + 1], inner));
    if (RecordPtr changed =
            world_.writer->change(Instance::of(object).reached.record, std::move(edits)))
      out.push_back(object_of({std::move(changed)}));
  }
}

void Evaluator::on(const typed::Delete& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  Set objects = set_of(*expr.operands[0], scope);
  make_distinct(objects);
  world_.writer->prepare(records_of(objects));
  for (Datum& object : objects) {
    world_.writer->remove(Instance::of(object).reached.record);
    out.push_back(std::move(object));
  }
}

}  // namespace kith::answers
