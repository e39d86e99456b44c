#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "query/check/checker.hpp"

namespace kith::query::check {
namespace {

bool has(const std::vector<typed::Element>& elements, std::string_view name) {
  return std::ranges::find(elements, name, &typed::Element::name) != elements.end();
}

typed::Element shown(const std::string& name, ExprPtr value, bool plain) {
  const Cardinality cardinality = value->cardinality;
  return {name, std::move(value), cardinality.multi, cardinality.required, plain};
}

/// An element that stands in for a pointer must be one that the pointer could be.
void check_override(const Pointer& pointer, const scope::Element& written, const Type& type,
                    Span span) {
  if (pointer.name == "id") reject(Fault::query, span, "cannot redefine 'id'");
  const bool fits = pointer.is_link() ? type.kind == Kind::object && is_subtype(type, pointer.type)
                                      : casts_on_assignment(type, pointer.type);
  if (!fits && type.kind != Kind::unknown) {
    reject(Fault::schema, span, "cannot redefine {} of {} as {}: it is {}", quote(pointer.name),
           quote(pointer.owner->name), quote(name_of(type)), quote(name_of(pointer.type)));
  }
  if (written.plurality == (pointer.multi ? Plurality::single : Plurality::multi) ||
      (pointer.required && written.presence == Presence::optional)) {
    reject(Fault::schema, span, "cannot redefine the cardinality of {} of {}", quote(pointer.name),
           quote(pointer.owner->name));
  }
}

/// What a splat may show: the pointers that all members have, and what shapes have computed.
std::vector<std::string> names_in(const Type& type) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name) {
    if (std::ranges::find(names, name) == names.end()) names.push_back(name);
  };
  for (const auto& member : type.members) {
    for (const ObjectType* part : member) {
      for (const Pointer& pointer : part->pointers) {
        if (!find_pointers(type, pointer.name).empty()) add(pointer.name);
      }
    }
  }
  for (const typed::Shape* shape = type.shape.get(); shape; shape = shape->former.get()) {
    for (const typed::Element& element : shape->elements) {
      if (!element.plain && !element.name.starts_with('@')) add(element.name);
    }
  }
  return names;
}

bool follows_links(const typed::Expr& value) {
  return contains(value, [](const typed::Expr& part) {
    return part.type.kind == Kind::object && part.as<typed::Read>() == nullptr &&
           part.as<typed::Narrow>() == nullptr;
  });
}

}  // namespace

/// A null `subject` makes a free object.
ExprPtr Checker::shaped(const ExprPtr& subject, typed::Variable self,
                        std::vector<typed::Element> elements) {
  for (typed::Element& element : elements) {
    append_json_string(element.key, element.name);
    element.key += ':';
  }
  Type type = subject ? subject->type : Type{Kind::object};
  type.shape = std::make_shared<typed::Shape>(typed::Shape{self, std::move(elements), type.shape});
  const typed::Shaped node{type.shape};
  return subject ? map(node, subject, std::move(type))
                 : make(node, {}, std::move(type), exactly_one);
}

typed::Element Checker::element(const scope::Element& written, ExprPtr value, const Type& owner) {
  const Span span =
      written.span.empty() || (parameters_ && !entered_.empty()) ? span_ : written.span;
  if (written.assignment != Assignment::assign)
    reject(Fault::query, span, "'+=' and '-=' are only for an update");
  bool required = written.presence == Presence::required;
  bool single = written.plurality == Plurality::single;
  bool multi = written.plurality == Plurality::multi;
  if (const auto pointers = find_pointers(owner, written.name); !pointers.empty()) {
    const Pointer& pointer = *pointers[0];
    if (written.computed) {
      check_override(pointer, written, value->type, span);
      value = coerce(value, pointer.type);
    }
    multi = multi || pointer.multi;
    single = single || (written.computed && !pointer.multi);
    required = required || (written.computed && pointer.required);
  }
  if (value->type.kind == Kind::unknown) {
    reject(Fault::query, span, "{} has an indeterminate type; give it a cast, such as <str>{{}}",
           quote(written.name));
  }
  if (single && value->cardinality.multi) {
    reject(Fault::query, span,
           "possibly more than one element returned by an expression for {}, which is 'single'",
           quote(written.name));
  }
  if (required && !value->cardinality.required) {
    reject(Fault::query, span,
           "possibly an empty set returned by an expression for {}, which is 'required'",
           quote(written.name));
  }
  typed::Element result = shown(written.name, std::move(value), written.plain);
  result.multi = result.multi || multi;
  result.required = result.required && written.presence != Presence::optional;
  return result;
}

void Checker::add_splat(const ExprPtr& objects, const Type& type, int depth,
                        std::vector<typed::Element>& elements) {
  for (const std::string& name : names_in(type)) {
    if (has(elements, name)) continue;
    const auto pointers = find_pointers(type, name);
    const Pointer::Splat strategy = pointers.empty() ? Pointer::Splat::usual : pointers[0]->splat;
    if (strategy == Pointer::Splat::never) continue;
    // Every object has an id, also one that `[is T].*` leaves out.
    const bool narrowed = name == "id" && objects->as<typed::Narrow>() != nullptr;
    const ExprPtr value = forward(narrowed ? objects->operands[0] : objects, name);
    const bool is_link = value->type.kind == Kind::object;
    if (is_link && depth > 1) {
      const ExprPtr target = declare(value->type, exactly_one, value);
      std::vector<typed::Element> inner;
      add_splat(target, target->type, depth - 1, inner);
      elements.push_back(shown(name, shaped(value, variable_of(target), std::move(inner)), false));
    } else if (strategy == Pointer::Splat::always ||
               !(is_link || (schema_.plain_splats && follows_links(*value)))) {
      elements.push_back(shown(name, value, true));
    }
  }
  if (type.links.empty()) return;
  for (const Pointer& property : type.links[0]->properties) {
    const auto has_it = [&](const Pointer* link) { return link->find(property.name) != nullptr; };
    if (has(elements, '@' + property.name) || !std::ranges::all_of(type.links, has_it) ||
        (property.computed && !is_subtype(type, type.links[0]->type))) {
      continue;
    }
    elements.push_back(shown('@' + property.name, link_property(objects, property.name), true));
  }
}

ExprPtr Checker::on(const scope::Shape& shape, const scope::Expr& expr) {
  const ExprPtr subject = shape.free ? nullptr : check(expr.parts[0]);
  const Type owner = shape.free ? Type{Kind::object} : subject->type;
  if (owner.kind != Kind::object)
    reject(Fault::query, span_, "a shape cannot be applied to {}", quote(name_of(owner)));
  const ExprPtr self = variables_[shape.self] = declare(owner, exactly_one, subject);
  const auto values = std::span(expr.parts).last(shape.elements.size());

  // What is named counts before a splat, but is shown after it.
  std::vector<typed::Element> elements;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const scope::Element& written = shape.elements[i];
    if (written.splat > 0) continue;
    if (has(elements, written.name))
      reject(Fault::query, written.span, "duplicate definition of {}", quote(written.name));
    elements.push_back(element(written, check(values[i]), owner));
    if (!shape.free && elements.back().value->writes) {
      reject(Fault::query, written.span,
             "mutations are invalid in a shape's computed expression; bind them with 'with'");
    }
  }
  const auto named = std::ssize(elements);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const scope::Element& written = shape.elements[i];
    if (written.splat == 0) continue;
    const ExprPtr objects = check(values[i]);
    if (written.splat_of && !is_subtype(objects->type, *written.splat_of)) {
      reject(Fault::query, written.span, "{} does not extend {}; use [is ...].*",
             quote(name_of(objects->type)), quote(name_of(*written.splat_of)));
    }
    add_splat(objects, written.splat_of.value_or(objects->type), written.splat, elements);
  }
  std::rotate(elements.begin(), elements.begin() + named, elements.end());
  if (elements.empty() && !owner.members.empty())
    elements.push_back(shown("id", forward(self, "id"), true));
  return shaped(subject, variable_of(self), std::move(elements));
}

}  // namespace kith::query::check
