#include <algorithm>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/check/checker.hpp"

namespace kith::query::check {
namespace {

const Pointer& stored_pointer(const Type& type, const scope::Element& written,
                              const std::vector<typed::Change>& earlier) {
  const std::vector<const Pointer*> pointers = find_pointers(type, written.name);
  if (pointers.empty()) {
    reject(Fault::reference, written.span, "object type {} has no link or property {}",
           quote(name_of(type)), quote(written.name));
  }
  if (std::ranges::any_of(pointers, [](const Pointer* each) { return each->computed != nullptr; }))
    reject(Fault::query, written.span, "{} is computed, and cannot be set", quote(written.name));
  if (std::ranges::count(earlier, written.name, &typed::Change::pointer) > 0)
    reject(Fault::query, written.span, "duplicate definition of {}", quote(written.name));
  return *pointers[0];
}

}  // namespace

ExprPtr Checker::stored_objects(const scope::Expr& expr, std::string_view verb) {
  ExprPtr objects = check(expr);
  if (objects->type.members.empty()) {
    reject(Fault::query, span_, "cannot {} {}: it is no stored object", verb,
           quote(name_of(objects->type)));
  }
  return objects;
}

ExprPtr Checker::assigned(const Pointer& pointer, const ExprPtr& value, Assignment assignment) {
  const Type& type = value->type;
  const bool fits = pointer.is_link()
                        ? !type.members.empty() &&
                              (assignment == Assignment::remove || is_subtype(type, pointer.type))
                        : casts_on_assignment(type, pointer.type);
  if (!fits && type.kind != Kind::unknown) {
    reject(Fault::type, value->span, "invalid target for {}: {} (expecting {})",
           quote(pointer.name), quote(name_of(type)), quote(name_of(pointer.type)));
  }
  if (!pointer.multi && value->cardinality.multi && assignment != Assignment::remove) {
    reject(Fault::query, value->span,
           "possibly more than one element returned by an expression for {}, which is 'single'",
           quote(pointer.name));
  }
  if (!pointer.multi && assignment == Assignment::add)
    reject(Fault::query, value->span, "{} is 'single', and so cannot take '+='",
           quote(pointer.name));
  return coerce(value, pointer.type);
}

/// The shapes that these objects may have been given, the later ones first. A type alone loses them
/// in a union.
void Checker::add_shapes(const typed::Expr& objects, std::vector<const typed::Shape*>& shapes,
                         std::size_t& steps_left) const {
  if (objects.type.kind != Kind::object) return;
  if (steps_left-- == 0) reject(Fault::limit, span_, "the link's value has too many branches");
  for (const typed::Shape* shape = objects.type.shape.get(); shape; shape = shape->former.get()) {
    if (std::ranges::find(shapes, shape) == shapes.end()) shapes.push_back(shape);
  }
  const auto add = [&](const ExprPtr& part) {
    if (part) add_shapes(*part, shapes, steps_left);
  };
  if (const auto* read = objects.as<typed::Read>()) {
    add(sources_[raw(read->variable)]);
  } else if (const auto* select = objects.as<typed::Select>()) {
    add(objects.operands[select->subject_at()]);
  } else if (objects.as<typed::With>() != nullptr) {
    add(objects.operands[1]);
  } else if (objects.as<typed::Union>() || objects.as<typed::If>() ||
             objects.as<typed::Coalesce>() || objects.as<typed::Call>() ||
             objects.as<typed::Shaped>() || objects.as<typed::Narrow>() ||
             objects.as<typed::Distinct>()) {
    std::ranges::for_each(objects.operands, add);
  }
}

typed::Change Checker::change(const Pointer& pointer, const ExprPtr& value, Assignment assignment) {
  typed::Change result{pointer.name, assignment};
  if (!pointer.is_link() || assignment == Assignment::remove) return result;
  const ExprPtr target = element_of(pointer.type);
  result.target = variable_of(target);
  std::vector<const typed::Shape*> shapes;
  std::size_t steps_left = limits::query_parts;
  add_shapes(*value, shapes, steps_left);
  for (const typed::Shape* shape : shapes) {
    for (std::size_t i = 0; i < shape->elements.size(); ++i) {
      const typed::Element& given = shape->elements[i];
      if (!given.name.starts_with('@')) continue;
      const Pointer* property = pointer.find(given.name.substr(1));
      if (property == nullptr || property->computed) {
        if (given.plain) continue;
        reject(Fault::reference, given.value->span, "link {} has no stored property {}",
               quote(pointer.name), quote(given.name));
      }
      const ExprPtr read =
          make(typed::Computed{shape, i}, {target}, given.value->type, given.value->cardinality);
      result.properties.push_back(
          {property->name, assigned(*property, read, Assignment::assign), shape});
    }
  }
  for (const Pointer& property : pointer.properties) {
    if (property.default_value)
      result.properties.push_back({property.name, default_of(property, target)});
  }
  return result;
}

ExprPtr Checker::on(const scope::Insert& insert, const scope::Expr& expr) {
  const auto& members = insert.type.members;
  if (members.size() != 1 || members[0].size() != 1 || members[0][0]->is_abstract) {
    reject(Fault::query, span_, "cannot insert {}: it is not one concrete object type",
           quote(name_of(insert.type)));
  }
  const ExprPtr self = element_of(insert.type);
  typed::Insert node{members[0][0], {}, insert.elements.size(), variable_of(self)};
  std::vector<ExprPtr> values;
  for (const scope::Element& written : insert.elements) {
    if (written.assignment != Assignment::assign)
      reject(Fault::query, written.span, "'+=' and '-=' are only for an update");
    const Pointer& pointer = stored_pointer(insert.type, written, node.changes);
    values.push_back(assigned(pointer, check(expr.parts[values.size()]), written.assignment));
    node.changes.push_back(change(pointer, values.back(), written.assignment));
  }
  for (const Pointer& pointer : node.type->pointers) {
    const bool given = std::ranges::count(node.changes, pointer.name, &typed::Change::pointer) > 0;
    if (given || pointer.computed || pointer.name == "id") continue;
    if (pointer.default_value) {
      values.push_back(default_of(pointer, self));
      node.changes.push_back(change(pointer, values.back(), Assignment::assign));
    } else if (pointer.required) {
      reject(Fault::missing_required, span_, "missing value for required {} {} of object type {}",
             pointer.is_link() ? "link" : "property", quote(pointer.name),
             quote(name_of(insert.type)));
    }
  }
  return make(std::move(node), std::move(values), insert.type, exactly_one);
}

ExprPtr Checker::on(const scope::Update& update, const scope::Expr& expr) {
  const ExprPtr objects = stored_objects(expr.parts[0], "update");
  typed::Update node{{}, bind_variable(update.self, objects, exactly_one)};
  std::vector<ExprPtr> operands{objects};
  for (const scope::Element& written : update.elements) {
    const Pointer& pointer = stored_pointer(objects->type, written, node.changes);
    const auto forbids = [&](const ObjectType* type) { return type->find(pointer.name)->readonly; };
    if (pointer.name == "id" || std::ranges::any_of(concrete_types(objects->type), forbids)) {
      reject(Fault::query, written.span, "cannot update {}: it is declared as read-only",
             quote(pointer.name));
    }
    operands.push_back(assigned(pointer, check(expr.parts[operands.size()]), written.assignment));
    node.changes.push_back(change(pointer, operands.back(), written.assignment));
  }
  return make(std::move(node), std::move(operands), bare(objects->type), objects->cardinality);
}

ExprPtr Checker::on(const scope::Delete& /*removal*/, const scope::Expr& expr) {
  const ExprPtr objects = stored_objects(expr.parts[0], "delete");
  return map(typed::Delete{}, objects, objects->type);
}

}  // namespace kith::query::check
