#include "project/alias_meaning.hpp"

#include <map>
#include <set>

#include "base/wire.hpp"
#include "query/values/json_forms.hpp"

namespace kith::project {
namespace {

using namespace query::typed;  // NOLINT(google-build-using-namespace): it names most of them.

class Describer {
 public:
  void describe(const Expr& expr) {
    // An alias stands once, however often it is used.
    const auto [seen, is_new] = seen_.emplace(&expr, seen_.size());
    put(seen->second);
    if (!is_new) return;
    const std::vector<const Expr*> parts = parts_of(expr);
    put(expr.node.index(), parts.size(), expr.cardinality);
    describe(expr.type);
    std::visit([&](const auto& node) { details(node); }, expr.node);
    if (const auto* literal = expr.as<Literal>()) {
      for (const query::Datum& value : literal->elements)
        append_json(text_ += ',', value, expr.type);
    }
    for (const Expr* part : parts) describe(*part);
  }

  /// Adds every pointer that has the name of one that is read.
  std::string finish(const query::Schema& schema) && {
    for (const query::ObjectType& type : schema.types) {
      for (const query::Pointer& pointer : type.pointers) {
        if (!read_.contains(pointer.name)) continue;
        put(type.stored_name, type.is_abstract);
        describe(pointer);
      }
    }
    return std::move(text_);
  }

 private:
  void put(const auto&... items) { (wire::put(text_, items), ...); }

  void describe(const query::TypeSet& types) {
    put(types.size());
    for (const query::ObjectType* type : types) put(type->name, type->stored_name);
  }

  void describe(const query::Type& type) {
    put(type.kind, type.names, type.items.size());
    if (type.scalar != nullptr) put(type.scalar->name, type.scalar->labels);
    if (type.kind == query::Kind::object) describe(concrete_types(type));
    if (type.shape) put(type.shape->self);
    for (const query::Type& item : type.items) describe(item);
  }

  void describe(const query::Pointer& pointer) {
    put(pointer.name, pointer.required, pointer.multi, pointer.computed != nullptr);
    describe(pointer.type);
    for (const query::Pointer& property : pointer.properties) describe(property);
  }

  void note_read(const std::string& pointer) {
    put(pointer);
    read_.insert(pointer);
  }

  void details(const Read& node) { put(node.variable); }
  void details(const Scan& node) { describe(node.types); }
  void details(const Property& node) { note_read(node.name); }
  void details(const LinkProperty& node) { put(node.name); }
  void details(const Computed& node) { put(node.shape->self, node.element); }
  void details(const Narrow& node) { describe(node.types); }
  void details(const Is& node) { describe(node.types); }
  void details(const Item& node) { put(node.index); }
  void details(const Ensure& node) { put(node.value, node.messages); }
  void details(const With& node) { put(node.variable); }
  void details(const Group& node) { put(node.element, node.keys, node.names, node.sets); }

  void details(const Follow& node) {
    note_read(node.link);
    put(node.backward, node.each_edge);
  }

  void details(const Call& node) { put(node.name, node.labels, node.bound.passing); }

  void details(const Shaped& node) {
    put(node.shape->self);
    for (const Element& element : node.shape->elements)
      put(element.name, element.multi, element.required);
  }

  void details(const Select& node) {
    put(node.loops, node.element, node.has_filter, node.order, node.has_offset, node.has_limit);
  }

  /// The others are told by their operands and their type, or stand in no view.
  void details(const auto& /*node*/) {}

  std::string text_;
  std::set<std::string> read_;
  std::map<const Expr*, std::size_t> seen_;
};

}  // namespace

std::string meaning_of(const query::Schema& schema, const Expr& alias) {
  Describer describer;
  describer.describe(alias);
  return std::move(describer).finish(schema);
}

}  // namespace kith::project
