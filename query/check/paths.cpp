#include <algorithm>
#include <charconv>

#include "base/text.hpp"
#include "query/check/checker.hpp"

namespace kith::query::check {
namespace {

bool overlap(const Type& left, const Type& right) {
  const TypeSet ours = concrete_types(left);
  const TypeSet theirs = concrete_types(right);
  return is_subtype(left, right) || is_subtype(right, left) ||
         std::ranges::find_first_of(ours, theirs) != ours.end();
}

Type intersection_of(Type type, const Type& other) {
  if (is_subtype(type, other)) return type;
  std::vector<std::vector<const ObjectType*>> members;
  for (const auto& ours : type.members) {
    for (const auto& theirs : other.members) {
      std::vector<const ObjectType*> both = ours;
      for (const ObjectType* added : theirs) {
        if (std::ranges::any_of(both, [&](auto* had) { return had->extends(*added); })) continue;
        std::erase_if(both, [&](const ObjectType* had) { return added->extends(*had); });
        both.push_back(added);
      }
      if (std::ranges::find(members, both) == members.end()) members.push_back(std::move(both));
    }
  }
  // Members that no object can be would hide the pointers that the others have.
  const auto is_void = [](const std::vector<const ObjectType*>& member) {
    return concrete_types({.kind = Kind::object, .members = {member}}).empty();
  };
  if (!std::ranges::all_of(members, is_void)) std::erase_if(members, is_void);
  type.members = std::move(members);
  return type;
}

/// Whether one object is the target of at most one of all these links.
bool are_exclusive(const std::vector<const Pointer*>& links) {
  TypeSet sources;
  for (const Pointer* link : links) {
    if (!link->owner->is_abstract) sources.push_back(link->owner);
  }
  return !sources.empty() && is_exclusive(sources, {links[0]->name});
}

}  // namespace

std::vector<const Pointer*> find_pointers(const Type& type, std::string_view name) {
  std::vector<const Pointer*> pointers;
  for (const std::vector<const ObjectType*>& member : type.members) {
    const Pointer* best = nullptr;
    for (const ObjectType* part : member) {
      const Pointer* found = part->find(name);
      if (best == nullptr || (found != nullptr && found->is_link() && best->is_link() &&
                              is_subtype(found->type, best->type))) {
        best = found;
      }
    }
    if (best == nullptr) return {};
    pointers.push_back(best);
  }
  return pointers;
}

bool is_exclusive(const TypeSet& types, const std::vector<std::string>& pointers) {
  const auto has = [](const auto& all) {
    return [&all](const auto& one) { return std::ranges::find(all, one) != all.end(); };
  };
  if (types.empty()) return false;
  // Two types may use one id, but a query that names an id means one object.
  if (has(pointers)("id")) return true;
  return std::ranges::any_of(types[0]->exclusions, [&](const Exclusion& exclusion) {
    return std::ranges::all_of(exclusion.pointers, has(pointers)) &&
           std::ranges::all_of(types, has(exclusion.among));
  });
}

ExprPtr Checker::path(const scope::Expr& expr, Edges edges) {
  if (const auto* intersection = expr.as<scope::Intersection>()) {
    return narrow(edges == Edges::each ? path(expr.parts[0], edges) : check(expr.parts[0]),
                  intersection->type);
  }
  const auto* step = expr.as<scope::Step>();
  if (step == nullptr) return check(expr);
  if (step->kind == StepKind::link_property)
    return link_property(path(expr.parts[0], Edges::each), step->name);

  const auto* root = expr.parts[0].as<scope::Root>();
  if (const auto* scalar = root ? std::get_if<const ScalarType*>(&root->named) : nullptr) {
    const std::vector<std::string>& labels = (*scalar)->labels;
    const auto label = std::ranges::find(labels, step->name);
    if (label == labels.end()) {
      reject(Fault::reference, span_, "{} is no enum with the member {}", quote((*scalar)->name),
             quote(step->name));
    }
    return make(typed::Literal{{Datum{std::int64_t{label - labels.begin()}}}}, {},
                {Kind::enumeration, *scalar}, exactly_one);
  }
  const ExprPtr from = check(expr.parts[0]);
  return step->kind == StepKind::backward ? backward(from, step->name, edges)
                                          : forward(from, step->name, edges);
}

ExprPtr Checker::on(const scope::Step& /*step*/, const scope::Expr& expr) {
  return path(expr, Edges::merged);
}

ExprPtr Checker::on(const scope::Intersection& /*intersection*/, const scope::Expr& expr) {
  return path(expr, Edges::merged);
}

/// Links from several objects give each target once, which then belongs to no one edge.
ExprPtr Checker::merged(ExprPtr objects, const ExprPtr& from, Edges edges) {
  if (objects->type.kind != Kind::object || !from->cardinality.multi || edges == Edges::each)
    return objects;
  Type type = objects->type;
  type.links.clear();
  if (objects->as<typed::Follow>() != nullptr)
    return retyped(objects, std::move(type), objects->cardinality);
  return map(typed::Distinct{}, objects, std::move(type));
}

/// Null unless a shape computes it.
ExprPtr Checker::shape_element(const ExprPtr& from, std::string_view name, Edges edges) {
  for (const typed::Shape* shape = from->type.shape.get(); shape; shape = shape->former.get()) {
    const auto found = std::ranges::find(shape->elements, name, &typed::Element::name);
    if (found == shape->elements.end() || found->plain) continue;
    const typed::Computed step{shape, static_cast<std::size_t>(found - shape->elements.begin())};
    return merged(make(step, {from}, found->value->type,
                       from->cardinality.times({found->required, found->multi})),
                  from, edges);
  }
  return nullptr;
}

ExprPtr Checker::forward(const ExprPtr& from, const std::string& name, Edges edges) {
  const Type& type = from->type;
  if (type.kind == Kind::tuple) return tuple_item(from, name);
  if (type.kind != Kind::object) {
    reject(Fault::reference, span_, "invalid property reference {} on an expression of type {}",
           quote('.' + name), quote(name_of(type)));
  }
  if (ExprPtr element = shape_element(from, name, edges)) return element;
  if (!type.members.empty()) {
    if (name == "id") return map(typed::Id{}, from, {Kind::str});
    if (name == "__type__") return type_of(from);
  }
  const std::vector<const Pointer*> pointers = find_pointers(type, name);
  if (pointers.empty()) {
    const auto* follow = from->as<typed::Follow>();
    reject(Fault::reference, span_, "object type {} has no link or property {}{}",
           quote(name_of(type)), quote(name),
           follow != nullptr && follow->backward ? "; give the backlink a type with [is ...]" : "");
  }
  return merged(through(from, pointers, edges), from, edges);
}

ExprPtr Checker::through(const ExprPtr& from, const std::vector<const Pointer*>& pointers,
                         Edges edges) {
  const Pointer& first = *pointers[0];
  const auto is_like_first = [&](const Pointer* other) {
    return other->computed == first.computed;
  };
  if (!std::ranges::all_of(pointers, is_like_first)) {
    reject(Fault::query, span_,
           "the types of {} do not compute {} in one way; choose one with [is ...]",
           quote(name_of(from->type)), quote(first.name));
  }
  if (first.computed) return for_each(from, bare(from->type), first);

  Type type;
  Cardinality each = exactly_one;
  for (const Pointer* pointer : pointers) {
    std::optional<Type> common = common_type(type, pointer->type);
    if (!common || (type.kind != Kind::unknown && type.kind != pointer->type.kind)) {
      reject(Fault::type, span_, "in {}, {} is both {} and {}", quote(name_of(from->type)),
             quote(first.name), quote(name_of(type)), quote(name_of(pointer->type)));
    }
    type = *std::move(common);
    each = each.times({pointer->required, pointer->multi});
  }
  const Cardinality cardinality = from->cardinality.times(each);
  if (!first.is_link()) return make(typed::Property{first.name}, {from}, type, cardinality);
  type.links = pointers;
  return make(typed::Follow{first.name, false, edges == Edges::each}, {from}, type, cardinality);
}

/// A computed pointer of each object, which its expression sees as having that type.
ExprPtr Checker::for_each(const ExprPtr& from, const Type& as, const Pointer& pointer) {
  const Cardinality given = from->cardinality;
  if (from->as<typed::Read>() != nullptr && given.required && !given.multi)
    return computed(pointer, retyped(from, as, given));
  const ExprPtr self = declare(as, exactly_one, from);
  return loop(from, self, computed(pointer, self));
}

ExprPtr Checker::backward(const ExprPtr& from, const std::string& name, Edges edges) {
  Type type = Type::of(schema_.types[0]);
  bool is_computed = false;
  for (const ObjectType& source : schema_.types) {
    const Pointer* link = source.find(name);
    if (link == nullptr || !link->is_link() || from->type.members.empty()) continue;
    is_computed = is_computed || link->computed;
    if (!link->computed && overlap(link->type, from->type)) type.links.push_back(link);
  }
  if (type.links.empty()) {
    reject(Fault::reference, span_, "no stored link {} leads to {}{}", quote(name),
           quote(name_of(from->type)), is_computed ? "; a computed link has no backlink" : "");
  }
  return merged(make(typed::Follow{name, true, edges == Edges::each}, {from}, type, any_number),
                from, edges);
}

ExprPtr Checker::link_property(const ExprPtr& from, const std::string& name) {
  if (ExprPtr element = shape_element(from, '@' + name, Edges::each)) return element;
  const std::vector<const Pointer*>& links = from->type.links;
  if (links.empty()) {
    reject(Fault::reference, span_,
           "{} needs an object that was reached by a link from one object, as in a shape of that "
           "link or in 'for x in .link'",
           quote('@' + name));
  }
  const Pointer* property = links[0]->find(name);
  for (const Pointer* link : links) {
    const Pointer* own = link->find(name);
    if (own == nullptr || !same_type(own->type, property->type)) {
      reject(Fault::reference, span_, "link {} of {} has no property {}{}", quote(link->name),
             quote(link->owner->name), quote(name), own == nullptr ? "" : " of the others' type");
    }
  }
  if (!property->computed) {
    return make(typed::LinkProperty{name}, {from}, property->type,
                from->cardinality.times({property->required, false}));
  }
  if (!is_subtype(from->type, links[0]->type)) {
    reject(Fault::reference, span_, "the computed link property {} cannot be used on a backlink",
           quote('@' + name));
  }
  Type target = links[0]->type;
  target.links = {links[0]};
  return for_each(from, target, *property);
}

ExprPtr Checker::tuple_item(const ExprPtr& from, const std::string& name) {
  const Type& type = from->type;
  std::size_t index = type.items.size();
  std::from_chars(name.data(), name.data() + name.size(), index);
  if (const auto named = std::ranges::find(type.names, name); named != type.names.end())
    index = static_cast<std::size_t>(named - type.names.begin());
  if (index >= type.items.size())
    reject(Fault::reference, span_, "{} is not a member of {}", quote(name), name_of(type));
  return map(typed::Item{index}, from, type.items[index]);
}

ExprPtr Checker::type_of(const ExprPtr& from) {
  const ExprPtr self = element_of({Kind::object});
  return shaped(map(typed::TypeOf{}, from, self->type), variable_of(self),
                {{"name", map(typed::TypeName{}, self, {Kind::str}), false, true}});
}

ExprPtr Checker::narrow(const ExprPtr& from, const Type& to) {
  if (from->type.members.empty() || to.kind != Kind::object) {
    reject(Fault::type, span_, "[is {}] needs object types, and is applied to {}", name_of(to),
           quote(name_of(from->type)));
  }
  const auto* follow = from->as<typed::Follow>();
  const bool is_backlink = follow != nullptr && follow->backward;
  if (!is_backlink && is_subtype(from->type, to)) return from;
  Type type = intersection_of(from->type, to);
  Cardinality cardinality = from->cardinality.times(at_most_one);
  if (is_backlink) {
    std::erase_if(type.links, [&](auto* link) { return !is_subtype(Type::of(*link->owner), to); });
    if (are_exclusive(type.links)) cardinality.multi = from->operands[0]->cardinality.multi;
  }
  return make(typed::Narrow{concrete_types(to)}, {from}, std::move(type), cardinality);
}

}  // namespace kith::query::check
