#include "answers/fit/new_demands.hpp"

#include <set>

#include "answers/objects/record.hpp"
#include "base/wire.hpp"
#include "project/alias_meaning.hpp"

namespace kith::answers {
namespace {

using query::ObjectType;
using query::Pointer;

/// Gives each demand a text, which is the same in two schemas only if the demand is.
class Describer {
 public:
  explicit Describer(const query::Schema& schema) : schema_(schema) {}

  [[nodiscard]] std::string of(const query::Rule& rule, const query::Type& subject) const {
    return project::meaning_of(schema_, *query::compile_rule(schema_, rule, subject).root);
  }

  [[nodiscard]] std::string of(const Pointer& pointer) const {
    std::string text = joined(pointer.name, pointer.required, pointer.multi, of(pointer.type),
                              of(pointer.rules, pointer.type));
    for (const Pointer& property : pointer.properties) {
      if (!property.computed) wire::put(text, of(property));
    }
    return text;
  }

  [[nodiscard]] std::string of(const query::Exclusion& exclusion) const {
    std::string text = joined(exclusion.pointers, of(exclusion.among));
    for (const ObjectType* type : exclusion.among) {
      for (const std::string& name : exclusion.pointers)
        wire::put(text, joined(type->find(name)->multi, of(type->find(name)->type)));
    }
    return text;
  }

 private:
  static std::string joined(const auto&... parts) { return (wire::pack(parts) + ...); }

  static std::string of(const query::TypeSet& types) {
    std::set<std::string> names;
    for (const ObjectType* type : types) names.insert(type->stored_name);
    return joined(std::vector(names.begin(), names.end()));
  }

  [[nodiscard]] std::string of(const std::vector<query::Rule>& rules,
                               const query::Type& subject) const {
    std::string text;
    for (const query::Rule& rule : rules) wire::put(text, of(rule, subject));
    return text;
  }

  [[nodiscard]] std::string of(const query::Type& type) const {
    std::string text = joined(type.kind, type.names);
    if (type.kind == query::Kind::object) return text + of(concrete_types(type));
    if (type.scalar != nullptr) text += joined(type.scalar->labels, of(type.scalar->rules, type));
    for (const query::Type& item : type.items) wire::put(text, of(item));
    return text;
  }

  const query::Schema& schema_;
};

}  // namespace

NewDemands new_demands(const query::Schema& former, const query::Schema& next) {
  const Describer before(former);
  const Describer after(next);
  std::set<std::string> exclusions;
  std::set<std::string> abstract;
  for (const ObjectType& type : former.types) {
    if (type.is_abstract) abstract.insert(type.stored_name);
    for (const query::Exclusion& exclusion : type.exclusions)
      exclusions.insert(before.of(exclusion));
  }

  NewDemands demands;
  for (const ObjectType& type : next.types) {
    if (type.is_abstract) {
      if (!abstract.contains(type.stored_name) && stored_type(next, type.stored_name) == nullptr)
        demands.types[type.index] = {};
      continue;
    }
    std::set<std::string> known;
    if (const ObjectType* old = stored_type(former, type.stored_name)) {
      for (const Pointer& pointer : old->pointers) {
        if (is_stored(pointer)) known.insert(before.of(pointer));
      }
      for (const query::Rule& rule : old->rules)
        known.insert(before.of(rule, query::Type::of(*old)));
    }
    for (const Pointer& pointer : type.pointers) {
      if (is_stored(pointer) && !known.contains(after.of(pointer)))
        demands.types[type.index].pointers.push_back(&pointer);
    }
    for (const query::Rule& rule : type.rules) {
      if (!known.contains(after.of(rule, query::Type::of(type))))
        demands.types[type.index].rules.push_back(&rule);
    }
    for (const query::Exclusion& exclusion : type.exclusions) {
      if (exclusions.insert(after.of(exclusion)).second) demands.exclusions.push_back(&exclusion);
    }
  }
  return demands;
}

}  // namespace kith::answers
