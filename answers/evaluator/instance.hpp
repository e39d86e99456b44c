#pragma once

#include "answers/objects/record.hpp"
#include "query/check/typed.hpp"

namespace kith::answers {

/// One variable's value, and the variables around it.
struct Frame {
  query::typed::Variable variable{};
  std::shared_ptr<const Frame> outer;
  mutable query::Set value{};
  /// What `value` is to be, until it is first asked for.
  mutable const query::typed::Expr* pending = nullptr;
};

using Scope = std::shared_ptr<const Frame>;

[[nodiscard]] inline Scope with(const Scope& outer, query::typed::Variable variable,
                                query::Set value) {
  return std::make_shared<const Frame>(variable, outer, std::move(value));
}

[[nodiscard]] inline Scope with(const Scope& outer, query::typed::Variable variable,
                                query::Datum element) {
  auto frame = std::make_shared<const Frame>(variable, outer);
  frame->value.push_back(std::move(element));
  return frame;
}

/// An object as a query holds it: by the edge that it was reached by, and with its last shape.
struct Instance : query::ObjectBody {
  explicit Instance(Linked edge) : reached(std::move(edge)) {}

  /// A free object has no record.
  Linked reached;
  const query::typed::Shape* shape = nullptr;
  /// What the shape's elements see: the object without that shape, and the variables around.
  query::Object former{};
  Scope outer;
  mutable std::vector<std::optional<query::Set>> elements;

  [[nodiscard]] static const Instance& of(const query::Datum& datum) {
    return static_cast<const Instance&>(*datum.object().body);
  }

  [[nodiscard]] Scope scope() const { return with(outer, shape->self, query::Datum{former}); }

  /// The object as it was once it had been given that shape; null if it never was.
  [[nodiscard]] const Instance* with_shape(const query::typed::Shape* wanted) const {
    const Instance* instance = this;
    while (instance->shape != wanted && instance->shape != nullptr)
      instance = static_cast<const Instance*>(instance->former.body.get());
    return instance->shape == wanted ? instance : nullptr;
  }
};

[[nodiscard]] inline query::Datum object_of(Linked edge) {
  const NodeRef node = edge.record->node;
  return {query::Object{node, std::make_shared<const Instance>(std::move(edge))}};
}

}  // namespace kith::answers
