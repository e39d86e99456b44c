#include <algorithm>
#include <ranges>
#include <set>

#include "base/names.hpp"
#include "base/text.hpp"
#include "query/schema/inheritance.hpp"

namespace kith::query::sdl {
namespace {

using Sort = Declaration::Sort;

/// One declaration that has a say in a pointer, and the type in which it stands or is extended.
struct Layer {
  const Declaration* declared;
  const ObjectType* type;
};

/// The nearest first.
using Layers = std::vector<Layer>;

/// Roughly its bytes. A union's members are compared in pairs, so each pair counts.
std::size_t cost_of(const Type& type) {
  std::size_t types = 0;
  for (const auto& member : type.members) types += member.size();
  std::size_t cost = sizeof(Type) + types * types * sizeof(void*);
  for (const Type& item : type.items) cost += cost_of(item);
  for (const std::string& name : type.names) cost += name.size();
  return cost;
}

/// Makes the pointers of one type, each from all the declarations of its name.
class Merger {
 public:
  Merger(const ObjectType& owner, const Schema& schema, Lineage& lineage)
      : owner_(owner), schema_(schema), lineage_(lineage) {}

  /// `holders` are a type and its ancestors, or the layers of a link.
  std::vector<Pointer> pointers_of(const Layers& holders, bool of_link) {
    std::vector<std::string_view> order;
    std::map<std::string_view, Layers> by_name;
    for (const Layer& holder : std::views::reverse(holders)) {
      std::set<std::string_view> own;
      for (const Declaration& declared : holder.declared->pointers) {
        if (!own.insert(declared.name).second) fail(declared, "is declared twice");
        lineage_.spend(sizeof(Pointer) + declared.name.size(), declared.span);
        Layers& layers = by_name[declared.name];
        if (layers.empty()) order.push_back(declared.name);
        layers.insert(layers.begin(), {&declared, holder.type});
      }
    }
    std::vector<Pointer> pointers;
    for (const std::string_view name : order) {
      const Layers& layers = by_name[name];
      if (owns(holders.front(), layers.front())) check_overloading(layers);
      pointers.push_back(merged(layers, of_link));
    }
    return pointers;
  }

 private:
  [[nodiscard]] bool owns(const Layer& holder, const Layer& layer) const {
    const std::vector<Declaration>& own = holder.declared->pointers;
    return holder.type == &owner_ && std::greater_equal()(layer.declared, own.data()) &&
           std::less()(layer.declared, own.data() + own.size());
  }

  [[noreturn]] void fail(const Declaration& declared, std::string_view problem) const {
    reject(Fault::schema, declared.span, "{} of {} {}", quote(declared.name), quote(owner_.name),
           problem);
  }

  void check_overloading(const Layers& layers) const {
    const Declaration& own = *layers.front().declared;
    if (own.overloaded && layers.size() == 1) fail(own, "is 'overloaded', but is not inherited");
    if (!own.overloaded && layers.size() > 1) fail(own, "is inherited, so it must be 'overloaded'");
  }

  /// Each is followed by the abstract pointers that it extends. One that is met twice comes last.
  Layers with_bases(const Layers& layers) {
    Layers all;
    std::set<const Declaration*> seen;
    for (const Layer& layer : std::views::reverse(layers)) {
      const Line& line = lineage_.line_of(*layer.declared);
      lineage_.spend(line.size() * sizeof(Layer), layer.declared->span);
      for (const Declaration* one : std::views::reverse(line)) {
        if (seen.insert(one).second) all.push_back({one, layer.type});
      }
    }
    std::ranges::reverse(all);
    return all;
  }

  /// A link's is the narrowest that any layer names.
  void merge_type(Pointer& pointer, const Layers& layers) {
    const Declaration& nearest = *layers.front().declared;
    std::vector<Type> written;
    for (const Layer& layer : layers) {
      if (!layer.declared->target) continue;
      written.push_back(schema_.type_of(*layer.declared->target));
      lineage_.spend(cost_of(written.back()), nearest.span);
      const bool may_narrow = layers.front().type != &owner_ || !nearest.target;
      if (written.size() == 1 || (may_narrow && is_subtype(written.back(), pointer.type))) {
        pointer.type = written.back();
      }
    }
    if (written.empty() && !pointer.computed) fail(nearest, "needs a type or an expression");
    for (const Type& other : written) {
      if (pointer.is_link() ? is_subtype(pointer.type, other) : same_type(pointer.type, other)) {
        continue;
      }
      fail(nearest, fmt::format("cannot be {}, since it is inherited as {}",
                                query::name_of(pointer.type), query::name_of(other)));
    }
    if (!pointer.is_link() && holds_objects(pointer.type) && !pointer.computed) {
      fail(nearest, "cannot store objects in an array or a tuple; use a multi link");
    }
  }

  void merge_settings(Pointer& pointer, const Layers& all) {
    const Declaration& nearest = *all.front().declared;
    std::optional<bool> readonly;
    for (const Layer& layer : std::views::reverse(all)) {
      const Declaration& declared = *layer.declared;
      if (declared.plurality != Plurality::unstated) pointer.plurality = declared.plurality;
      if (declared.presence != Presence::unstated && !pointer.required) {
        pointer.presence = declared.presence;
      }
      pointer.required = pointer.presence == Presence::required;
      if (declared.readonly && readonly && declared.readonly != readonly) {
        fail(nearest, "cannot change 'readonly', which it inherits");
      }
      if (declared.readonly) readonly = declared.readonly;
      if (declared.default_value) pointer.default_value = declared.default_value;
      pointer.splat = declared.splat.value_or(pointer.splat);
      pointer.on_target_delete = declared.on_target_delete.value_or(pointer.on_target_delete);
      add_rules(pointer.rules, declared, layer.type != &owner_, lineage_);
    }
    pointer.multi = pointer.plurality == Plurality::multi;
    pointer.readonly = readonly.value_or(false);
    if (all.front().type == &owner_ && nearest.presence == Presence::optional && pointer.required) {
      fail(nearest, "cannot be optional, since it is inherited as required");
    }
  }

  void check_plurality(const Pointer& pointer, const Layers& layers) const {
    for (const auto& [declared, type] : layers) {
      const bool is_heir = declared->overloaded && declared->plurality == Plurality::unstated;
      if (!is_heir && (declared->plurality == Plurality::multi) != pointer.multi) {
        fail(*layers.front().declared, "cannot be both single and multi, with what it inherits");
      }
    }
  }

  void check_sort(const Pointer& pointer, const Layers& all) const {
    if (pointer.type.kind == Kind::unknown) return;
    const Declaration& nearest = *all.front().declared;
    for (const auto& [declared, type] : all) {
      if (declared->sort == (pointer.is_link() ? Sort::property : Sort::link)) {
        fail(nearest, fmt::format("is {}, which cannot be of the type {}", name_of(declared->sort),
                                  query::name_of(pointer.type)));
      }
      if (!pointer.is_link() && (!declared->pointers.empty() || declared->on_target_delete)) {
        fail(nearest, "is a property, and only a link has properties or a deletion policy");
      }
    }
  }

  void check_link_property(const Pointer& pointer, const Layers& all) const {
    const Declaration& nearest = *all.front().declared;
    if (pointer.is_link() || pointer.multi || nearest.sort == Sort::link ||
        !nearest.pointers.empty()) {
      fail(nearest, "is within a link, so it must be a single property");
    }
    if (pointer.name == "source" || pointer.name == "target") {
      fail(nearest, "has a name that no link property may have");
    }
    for (const Layer& layer : all) {
      for (const Constraint& constraint : layer.declared->constraints) {
        if (constraint.rule.test) continue;
        reject(Fault::unsupported, constraint.span,
               "Kith does not support 'exclusive' on a link property");
      }
    }
  }

  Pointer merged(const Layers& layers, bool of_link) {
    const Declaration& nearest = *layers.front().declared;
    if (nearest.name == "__type__" || (nearest.name == "id" && !of_link)) {
      fail(nearest, "is built in, and cannot be declared");
    }
    if (layers.size() > 1 &&
        std::ranges::any_of(layers, [](const Layer& one) { return !!one.declared->value; })) {
      fail(nearest, "is computed, so it cannot be overloaded or inherited from two declarations");
    }
    Pointer pointer{.name = nearest.name,
                    .owner = &owner_,
                    .origin = layers.back().type,
                    .computed = nearest.value,
                    .span = nearest.span};
    const Layers all = with_bases(layers);
    merge_type(pointer, layers);
    merge_settings(pointer, all);
    check_plurality(pointer, layers);
    check_sort(pointer, all);
    if (pointer.computed && pointer.default_value) fail(nearest, "is computed, and has a default");
    if (of_link) {
      check_link_property(pointer, all);
      return pointer;
    }
    pointer.properties = pointers_of(all, true);
    if (pointer.computed && !pointer.properties.empty()) {
      fail(nearest, "is computed, and so cannot declare link properties");
    }
    if (pointer.is_link() && !pointer.computed) {
      if (const auto stored = check_name("the link", pointer.name); !stored) {
        throw Refusal(Fault::schema, nearest.span, stored.error().message);
      }
    }
    return pointer;
  }

  const ObjectType& owner_;
  const Schema& schema_;
  Lineage& lineage_;
};

}  // namespace

void add_rules(std::vector<Rule>& rules, const Declaration& declared, bool inherited,
               Lineage& lineage) {
  for (const Constraint& constraint : declared.constraints) {
    lineage.spend(sizeof(Rule) + constraint.rule.message.size(), constraint.span);
    if (constraint.rule.test && (inherited || !constraint.delegated)) {
      rules.push_back(constraint.rule);
    }
  }
}

void add_pointers(ObjectType& type, const Schema& schema, const Sources& sources,
                  Lineage& lineage) {
  Layers holders;
  for (const ObjectType* ancestor : type.ancestors) {
    holders.push_back({sources[ancestor->index], ancestor});
  }
  type.pointers = Merger(type, schema, lineage).pointers_of(holders, false);
  type.pointers.insert(type.pointers.begin(), {.name = "id",
                                               .owner = &type,
                                               .origin = type.ancestors.back(),
                                               .type = {Kind::str},
                                               .required = true,
                                               .readonly = true});
}

}  // namespace kith::query::sdl
