#include <algorithm>

#include "base/text.hpp"
#include "query/schema/inheritance.hpp"

namespace kith::query::sdl {
namespace {

/// The `exclusive` constraints of one type, by the pointers that they are on.
using Exclusives = std::map<std::vector<std::string>, const Constraint*>;
using Pointers = std::map<std::string_view, Pointer*>;

Pointers pointers_by_name(ObjectType& type) {
  Pointers pointers;
  for (Pointer& pointer : type.pointers) pointers[pointer.name] = &pointer;
  return pointers;
}

Pointer& named(const Pointers& pointers, const std::string& name, Span place) {
  const auto found = pointers.find(name);
  if (found == pointers.end()) {
    reject(Fault::reference, place, "this type has no link or property {}", quote(name));
  }
  return *found->second;
}

Exclusives written_in(ObjectType& type, const Declaration& declared, Lineage& lineage) {
  Exclusives written;
  for (const Constraint& constraint : declared.constraints) {
    if (!constraint.rule.test) written.emplace(constraint.pointers, &constraint);
  }
  for (const Declaration& pointer : declared.pointers) {
    for (const Declaration* layer : lineage.line_of(pointer)) {
      for (const Constraint& constraint : layer->constraints) {
        if (!constraint.rule.test) written.emplace(std::vector{pointer.name}, &constraint);
      }
    }
  }
  const Pointers pointers = pointers_by_name(type);
  for (const auto& [names, constraint] : written) {
    for (const std::string& name : names) {
      const Pointer& pointer = named(pointers, name, constraint->span);
      if (pointer.computed || name == "id") {
        reject(Fault::unsupported, constraint->span,
               "Kith does not support 'exclusive' on {}, which is not a stored link or property",
               quote(name));
      }
      if (pointer.multi && names.size() > 1) {
        reject(Fault::schema, constraint->span,
               "{} is multi, so it cannot be exclusive together with another", quote(name));
      }
    }
  }
  return written;
}

/// Those that hold among this type's objects: its own, and those that its bases delegate to it.
Exclusives rooted_in(const ObjectType& type, const std::vector<Exclusives>& written,
                     const Sources& sources, Lineage& lineage) {
  Exclusives rooted = written[type.index];
  const Line bases = lineage.bases_of(*sources[type.index]);
  for (const ObjectType* ancestor : type.ancestors) {
    if (std::ranges::count(bases, sources[ancestor->index]) == 0) continue;
    for (const auto& entry : written[ancestor->index]) {
      if (entry.second->delegated) rooted.insert(entry);
    }
  }
  for (const auto& [names, constraint] : written[type.index]) {
    if (constraint->delegated) rooted.erase(names);
  }
  return rooted;
}

void inherit(ObjectType& type, const std::vector<Exclusives>& rooted, const Sources& sources,
             Lineage& lineage) {
  const Pointers pointers = pointers_by_name(type);
  const auto mark = [&](const std::string& name, Span place) {
    lineage.spend(sizeof(Indexed), place);
    Pointer& pointer = named(pointers, name, place);
    pointer.indexed = !pointer.is_link() && !pointer.computed && name != "id";
  };
  std::map<std::vector<std::string>, std::vector<const ObjectType*>> roots;
  for (auto at = type.ancestors.rbegin(); at != type.ancestors.rend(); ++at) {
    const ObjectType& ancestor = **at;
    for (const auto& [names, constraint] : rooted[ancestor.index]) {
      std::size_t bytes =
          constraint->rule.message.size() + ancestor.concrete.size() * sizeof(void*);
      for (const std::string& name : names) bytes += sizeof(std::string) + name.size();
      lineage.spend(sizeof(Exclusion) + bytes, constraint->span);
      auto& known = roots[names];
      const auto covers = [&](const ObjectType* root) { return ancestor.extends(*root); };
      if (std::ranges::any_of(known, covers)) continue;
      known.push_back(&ancestor);
      type.exclusions.push_back({names, ancestor.concrete, constraint->rule.message});
      mark(names.front(), constraint->span);
    }
  }
  for (const ObjectType* ancestor : type.ancestors) {
    for (const Indexed& index : sources[ancestor->index]->indexes) mark(index.name, index.span);
  }
}

}  // namespace

void add_exclusions(Schema& schema, const Sources& sources, Lineage& lineage) {
  std::vector<Exclusives> written(sources.size());
  std::vector<Exclusives> rooted(sources.size());
  for (ObjectType& type : schema.types) {
    written[type.index] = written_in(type, *sources[type.index], lineage);
  }
  for (const ObjectType& type : schema.types) {
    rooted[type.index] = rooted_in(type, written, sources, lineage);
  }
  for (ObjectType& type : schema.types) inherit(type, rooted, sources, lineage);
}

}  // namespace kith::query::sdl
