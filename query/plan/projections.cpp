#include <algorithm>

#include "query/plan/parts.hpp"

namespace kith::query::plan {
namespace {

using typed::Expr;

template <class Step>
const Step* step_from(const Expr& expr, typed::Variable self) {
  const auto* step = expr.as<Step>();
  const auto* from = step != nullptr ? expr.operands[0]->as<typed::Read>() : nullptr;
  return from != nullptr && from->variable == self ? step : nullptr;
}

bool add_order(const Expr& expr, const typed::Select& select, Projection::Field& field) {
  if (!select.loops.empty() || select.has_filter || select.has_offset || select.has_limit)
    return false;
  for (std::size_t i = 0; i < select.order.size(); ++i) {
    const auto* key =
        step_from<typed::Property>(*expr.operands[select.order_at() + i], select.element);
    if (key == nullptr) return false;
    field.order.emplace_back(key->name, select.order[i]);
  }
  return true;
}

std::optional<Projection> project(const typed::Shape& shape);

std::optional<Projection::Field> field_of(const typed::Element& element, typed::Variable self) {
  using Shows = Projection::Field::Shows;
  const Expr* value = element.value.get();
  if (step_from<typed::Id>(*value, self) != nullptr) return Projection::Field{&element, Shows::id};
  if (const auto* property = step_from<typed::Property>(*value, self))
    return Projection::Field{&element, Shows::property, property->name};

  Projection::Field field{&element, Shows::link};
  if (const auto* select = value->as<typed::Select>()) {
    if (!add_order(*value, *select, field)) return std::nullopt;
    value = value->operands[0].get();
  }
  const auto* shaped = value->as<typed::Shaped>();
  if (shaped == nullptr || value->operands.empty()) return std::nullopt;
  value = value->operands[0].get();
  if (const auto* narrow = value->as<typed::Narrow>()) {
    field.types = &narrow->types;
    value = value->operands[0].get();
  }
  const auto* follow = step_from<typed::Follow>(*value, self);
  std::optional<Projection> targets = follow ? project(*shaped->shape) : std::nullopt;
  if (!targets) return std::nullopt;
  field.name = follow->link;
  field.backward = follow->backward;
  field.targets = *std::move(targets);
  return field;
}

std::optional<Projection> project(const typed::Shape& shape) {
  Projection projection;
  for (const typed::Element& element : shape.elements) {
    std::optional<Projection::Field> field = field_of(element, shape.self);
    if (!field) return std::nullopt;
    projection.fields.push_back(*std::move(field));
  }
  return projection;
}

}  // namespace

void plan_projection(const Expr& expr, Plan& plan) {
  const auto* shaped = expr.as<typed::Shaped>();
  if (shaped == nullptr || expr.type.members.empty()) return;
  if (std::optional<Projection> projection = project(*shaped->shape))
    plan.projections.emplace(shaped->shape.get(), *std::move(projection));
}

}  // namespace kith::query::plan
