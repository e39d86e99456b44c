#include <algorithm>
#include <set>

#include "base/names.hpp"
#include "base/text.hpp"
#include "query/schema/inheritance.hpp"

namespace kith::query::sdl {
namespace {

using Sort = Declaration::Sort;

constexpr std::string_view stored_name_annotation = "kith::type";
constexpr std::string_view view_annotation = "kith::view";

void check_annotation(const Annotation& annotation, const Declaration& owner,
                      const Lineage& lineage) {
  const auto& [name, value, place] = annotation;
  if (name == stored_name_annotation) {
    if (owner.sort == Sort::object && !owner.is_abstract) return;
    reject(Fault::schema, place, "'{}' belongs on an object type that is not abstract", name);
  }
  if (name == view_annotation) {
    if (owner.sort == Sort::alias) return;
    reject(Fault::schema, place, "'{}' belongs on an alias", name);
  }
  if (name == "title" || name == "description" || name == "deprecated") return;
  const Declaration* declared = lineage.find(name);
  if (declared == nullptr || declared->sort != Sort::annotation) {
    reject(Fault::reference, place, "the annotation {} is not declared", quote(name));
  }
}

void check_annotations(const Declaration& owner, const Lineage& lineage) {
  std::set<std::string_view> seen;
  for (const Annotation& annotation : owner.annotations) {
    check_annotation(annotation, owner, lineage);
    if (!seen.insert(annotation.name).second) {
      reject(Fault::schema, annotation.span, "{} is given twice", quote(annotation.name));
    }
  }
  for (const Annotation& annotation : owner.inner_annotations) {
    check_annotation(annotation, {.sort = Sort::annotation}, lineage);
  }
  for (const Declaration& pointer : owner.pointers) check_annotations(pointer, lineage);
}

class Loader {
 public:
  Loader(const Document& document, Schema& schema)
      : document_(document), schema_(schema), lineage_(document.declarations) {}

  void load() {
    schema_.scoping = document_.scoping;
    schema_.plain_splats = document_.plain_splats;
    for (const Declaration& root : roots_) add_type(root);
    for (const Declaration& declared : document_.declarations) {
      check_annotations(declared, lineage_);
      lineage_.line_of(declared);
      if (declared.sort == Sort::object) add_type(declared);
      if (declared.sort == Sort::scalar) add_scalar(declared);
      if (declared.sort == Sort::alias) add_alias(declared);
    }
    for (ScalarType& scalar : schema_.scalars) complete(scalar);
    for (ObjectType& type : schema_.types) relate(type);
    // Bases go first, so that a fault is told of the type that has it, and not of an heir.
    std::vector<ObjectType*> order(sources_.size());
    for (ObjectType& type : schema_.types) order[type.index] = &type;
    std::ranges::stable_sort(order, {}, [](ObjectType* type) { return type->ancestors.size(); });
    for (ObjectType* type : order) add_pointers(*type, schema_, sources_, lineage_);
    add_exclusions(schema_, sources_, lineage_);
  }

 private:
  void add_type(const Declaration& declared) {
    ObjectType& type = schema_.types.emplace_back(ObjectType{.name = declared.name,
                                                             .stored_name = declared.name,
                                                             .index = sources_.size(),
                                                             .is_abstract = declared.is_abstract,
                                                             .span = declared.span});
    sources_.push_back(&declared);
    schema_.by_name[type.name] = &type;
    if (type.is_abstract) return;
    Span place = type.span;
    for (const Annotation& annotation : declared.annotations) {
      if (annotation.name != stored_name_annotation) continue;
      type.stored_name = annotation.value;
      place = annotation.span;
    }
    if (const auto good = check_name("the type", type.stored_name); !good) {
      throw Refusal(Fault::schema, place, good.error().message);
    }
    if (const auto [other, added] = stored_.emplace(type.stored_name, type.name); !added) {
      reject(Fault::schema, place, "{} and {} are both stored as {}", quote(other->second),
             quote(type.name), quote(type.stored_name));
    }
  }

  void add_scalar(const Declaration& declared) {
    if (declared.bases.size() > 1) {
      reject(Fault::unsupported, declared.bases[1].span,
             "Kith does not support a scalar type with several bases");
    }
    if (declared.bases.empty() && declared.labels.empty()) {
      reject(Fault::schema, declared.span, "the scalar type {} must extend another, or `enum<...>`",
             quote(declared.name));
    }
    schema_.by_name[declared.name] = &schema_.scalars.emplace_back(ScalarType{declared.name});
  }

  void add_alias(const Declaration& declared) {
    Alias& alias = schema_.aliases.emplace_back(Alias{declared.name, declared.value});
    alias.span = declared.span;
    for (const Annotation& one : declared.annotations) alias.annotations[one.name] = one.value;
    schema_.by_name[alias.name] = &alias;
  }

  void complete(ScalarType& scalar) {
    const Line& line = lineage_.line_of(*lineage_.find(scalar.name));
    const Declaration& first = *line.back();
    if (line.size() > 1) scalar.base = schema_.find_scalar(line[1]->name);
    for (const std::string& label : first.labels) {
      lineage_.spend(sizeof(std::string) + label.size(), line[0]->span);
    }
    scalar.labels = first.labels;
    scalar.kind = first.labels.empty() ? schema_.type_of(first.bases[0]).kind : Kind::enumeration;
    if (scalar.kind > Kind::enumeration) {
      reject(Fault::schema, first.bases[0].span, "a scalar type can extend only a scalar type");
    }
    for (auto one = line.rbegin(); one != line.rend(); ++one) {
      add_rules(scalar.rules, **one, *one != line[0], lineage_);
    }
  }

  void relate(ObjectType& type) {
    if (type.index >= roots_.size()) {
      for (const Declaration* declared : lineage_.line_of(*sources_[type.index])) {
        type.ancestors.push_back(schema_.find_type(declared->name));
      }
    }
    if (type.index > 0) type.ancestors.push_back(&schema_.types[1]);
    type.ancestors.push_back(&schema_.types[0]);
    for (auto one = type.ancestors.rbegin(); one != type.ancestors.rend(); ++one) {
      if (!type.is_abstract) schema_.types[(*one)->index].concrete.push_back(&type);
      add_rules(type.rules, *sources_[(*one)->index], *one != &type, lineage_);
    }
  }

  const Document& document_;
  Schema& schema_;
  Lineage lineage_;
  const std::vector<Declaration> roots_{{.name = "std::BaseObject", .is_abstract = true},
                                        {.name = "std::Object", .is_abstract = true}};
  Sources sources_;
  /// The name of the type that has each stored name.
  std::map<std::string_view, std::string_view> stored_;
};

}  // namespace
}  // namespace kith::query::sdl

namespace kith::query {

std::unique_ptr<Schema> load_schema(std::string_view text) {
  auto schema = std::make_unique<Schema>();
  const sdl::Document document = sdl::parse_schema(text);
  sdl::Loader(document, *schema).load();
  return schema;
}

}  // namespace kith::query
