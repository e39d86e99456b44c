#include "query/scope/resolve.hpp"

#include <algorithm>
#include <ranges>

#include "base/ids.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/scope/path.hpp"

namespace kith::query::scope {
namespace {

template <class Node, class... Parts>
Expr make(Node node, Span span, Parts... parts) {
  Expr expr{std::move(node), {}, span};
  (expr.parts.push_back(std::move(parts)), ...);
  return expr;
}

/// What an expression can refer to.
struct Visible {
  using Bindings = std::vector<std::pair<std::string, Variable>>;

  Bindings names;
  /// By `Resolver::key_of`.
  Bindings paths;
  std::optional<Variable> subject;
  /// So many of `names` are outside a `detached`, where they no longer hide the schema's.
  std::size_t detached_names = 0;
};

class Resolver {
 public:
  Resolver(const Schema& schema, bool has_subject) : schema_(schema) {
    declare();
    if (!has_subject) return;
    visible_.subject = given_subject;
    visible_.names = {{"__subject__", given_subject}, {"__source__", given_subject}};
  }

  Tree finish(const syntax::Expr& written) && {
    tree_.root = resolve(written);
    return std::move(tree_);
  }

 private:
  /// Forgets, when it ends, what was bound meanwhile.
  class Nested {
   public:
    explicit Nested(Resolver& resolver) : visible_(resolver.visible_), outer_(visible_) {}
    Nested(const Nested&) = delete;
    ~Nested() { visible_ = std::move(outer_); }

   private:
    Visible& visible_;
    Visible outer_;
  };

  Expr resolve(const syntax::Expr& written) {
    return std::visit([&](const auto& node) { return on(node, written.span); }, written.node);
  }

  Variable declare(const std::string& name = {}, bool whole = false) {
    const Variable variable = tree_.declare(name, whole);
    keys_.push_back(fmt::format("${}", raw(variable)));
    return variable;
  }

  /// Empty unless it is a path.
  [[nodiscard]] std::string key_of(const Expr& expr) const {
    if (const Read* read = expr.as<Read>()) return keys_[raw(read->variable)];
    if (expr.as<Root>() != nullptr) return step_text(expr);
    if (!is_step(expr)) return {};
    const std::string before = key_of(expr.parts[0]);
    return before.empty() ? before : before + step_text(expr);
  }

  /// The variable that the path is bound to, or else the path.
  [[nodiscard]] Expr bound(Expr path) const {
    std::string key = key_of(path);
    for (std::size_t after = 0; !key.empty();) {
      std::size_t at = visible_.paths.size();
      while (at > after && visible_.paths[at - 1].first != key) --at;
      if (at == after) break;
      path = make(Read{visible_.paths[at - 1].second}, path.span);
      key = key_of(path);
      after = at;
    }
    return path;
  }

  /// A variable for each element of `subject`, which a leading dot and its path now stand for.
  Variable focus_on(const Expr& subject, const std::string& alias = {}) {
    const Variable variable = declare(alias);
    visible_.subject = variable;
    if (!alias.empty()) {
      visible_.names.emplace_back(alias, variable);
      return variable;
    }
    const Expr& path = under_shapes(subject);
    const std::string key = key_of(path);
    if (key.empty()) return variable;
    visible_.paths.emplace_back(key, variable);
    // It is the same element, so the paths that are bound from that one stay bound.
    if (const Read* read = path.as<Read>(); read != nullptr && !tree_.whole[raw(read->variable)])
      keys_[raw(variable)] = key;
    return variable;
  }

  Expr start_of(const syntax::ExprPtr& from, Span span) {
    if (from) return resolve(*from);
    if (!visible_.subject) {
      reject(Fault::query, span, "could not resolve partial path: nothing here is its subject");
    }
    return bound(make(Read{*visible_.subject}, span));
  }

  [[nodiscard]] std::optional<Root> find_root(const std::string& name) const {
    if (const ObjectType* type = schema_.find_type(name)) return Root{type};
    if (const Alias* alias = schema_.find_alias(name)) return Root{alias};
    if (const ScalarType* scalar = schema_.find_scalar(name)) return Root{scalar};
    if (const ScalarType* scalar = builtin_enumeration(name)) return Root{scalar};
    return std::nullopt;
  }

  static Expr on(const syntax::Literal& literal, Span span) {
    return make(Literal{literal.kind, literal.text}, span);
  }

  static Expr on(const syntax::Parameter& parameter, Span span) {
    return make(Parameter{parameter.name}, span);
  }

  Expr on(const syntax::Name& written, Span span) {
    const std::string& name = written.name;
    const std::optional<Root> root = find_root(name);
    for (std::size_t at = visible_.names.size(); at > (root ? visible_.detached_names : 0); --at) {
      if (visible_.names[at - 1].first == name)
        return bound(make(Read{visible_.names[at - 1].second}, span));
    }
    if (root) return bound(make(*root, span));
    if (name == "__default__" || name.starts_with("schema::") || name.starts_with("sys::") ||
        name.starts_with("cfg::")) {
      reject(Fault::unsupported, span, "{} is not supported", quote(name));
    }
    const bool is_pointer = visible_.subject && std::ranges::any_of(schema_.types, [&](auto& type) {
                              return type.find(name) != nullptr;
                            });
    reject(Fault::reference, span, "object type or alias {} does not exist{}", quote(name),
           is_pointer ? fmt::format("; did you mean {}?", quote('.' + name)) : "");
  }

  Expr on(const syntax::Step& step, Span span) {
    return bound(make(Step{step.kind, step.name}, span, start_of(step.from, span)));
  }

  Expr narrowed(Expr from, const std::optional<syntax::TypeExpr>& type, Span span) {
    if (!type) return from;
    return bound(make(Intersection{schema_.type_of(*type)}, span, std::move(from)));
  }

  Expr on(const syntax::Intersection& intersection, Span span) {
    return narrowed(start_of(intersection.from, span), intersection.type, span);
  }

  Expr on(const syntax::Is& is, Span span) { return make(Is{is.type}, span, resolve(*is.operand)); }

  Expr on(const syntax::Cast& cast, Span span) {
    return make(Cast{schema_.type_of(cast.type), cast.presence}, span, resolve(*cast.operand));
  }

  template <class Node>
  Expr with_items(Node node, const std::vector<syntax::Item>& items, Span span) {
    std::vector<Expr> parts;
    for (const syntax::Item& item : items) {
      node.labels.push_back(item.name);
      parts.push_back(resolve(*item.value));
    }
    return {std::move(node), std::move(parts), span};
  }

  Expr on(const syntax::Call& call, Span span) {
    std::string_view name = without_std(call.name);
    if (name == "kith::allowed") name = "allowed";
    Expr expr = with_items(Call{std::string(name), {}}, call.arguments, span);
    if (name == "allowed" && expr.parts.size() == 2) {
      expr.parts.push_back(start_of(nullptr, span));
      std::get<Call>(expr.node).labels.emplace_back();
    }
    return expr;
  }

  Expr on(const syntax::Collection& collection, Span span) {
    return with_items(Collection{collection.kind, {}}, collection.items, span);
  }

  Expr on(const syntax::If& choice, Span span) {
    Expr condition = resolve(*choice.condition);
    Expr then = resolve(*choice.then);
    return make(If{}, span, std::move(condition), std::move(then), resolve(*choice.otherwise));
  }

  Expr on(const syntax::Detached& detached, Span span) {
    const Nested nested(*this);
    visible_.paths.clear();
    visible_.detached_names = visible_.names.size();
    return make(Detached{}, span, resolve(*detached.operand));
  }

  /// An element that is not computed is the path to its pointer, with its shape and clauses.
  Expr value_of(const syntax::Element& written, Element& element) {
    if (written.value) return resolve(*written.value);
    const Span span = written.span;
    Expr value = narrowed(start_of(nullptr, span), written.source_type, span);
    if (written.splat > 0) return value;
    const StepKind kind = written.link_property ? StepKind::link_property : StepKind::forward;
    value =
        narrowed(make(Step{kind, written.name}, span, std::move(value)), written.target_type, span);
    if (written.shape) value = shaped(std::move(value), *written.shape, span);
    const syntax::Clauses& clauses = written.clauses;
    if (clauses.filter || !clauses.order.empty() || clauses.offset || clauses.limit)
      return selected(std::move(value), {}, clauses, span);
    element.plain = !written.shape && !written.source_type && !written.target_type;
    return value;
  }

  std::vector<Element> add_elements(const std::vector<syntax::Element>& all,
                                    std::vector<Expr>& values) {
    std::vector<Element> elements;
    for (const syntax::Element& written : all) {
      Element element{.name = (written.link_property ? "@" : "") + written.name,
                      .splat = written.splat,
                      .presence = written.presence,
                      .plurality = written.plurality,
                      .assignment = written.assignment,
                      .computed = written.value != nullptr,
                      .span = written.span};
      if (written.splat_of) element.splat_of = schema_.type_of(*written.splat_of);
      values.push_back(value_of(written, element));
      elements.push_back(std::move(element));
    }
    return elements;
  }

  /// For what has no object yet to take its elements from.
  static void demand_values(const std::vector<syntax::Element>& elements, std::string_view place) {
    for (const syntax::Element& element : elements) {
      if (!element.value)
        reject(Fault::query, element.span, "each element of {} needs a value, after ':='", place);
    }
  }

  Expr shaped(Expr subject, const std::vector<syntax::Element>& written, Span span) {
    const Nested nested(*this);
    const Variable self = focus_on(subject);
    Expr expr = make(Shape{}, span, std::move(subject));
    expr.node = Shape{false, self, add_elements(written, expr.parts)};
    return expr;
  }

  Expr on(const syntax::Shape& shape, Span span) {
    if (shape.subject) return shaped(resolve(*shape.subject), shape.elements, span);
    demand_values(shape.elements, "a free object");
    Expr expr = make(Shape{}, span);
    expr.node = Shape{true, declare(), add_elements(shape.elements, expr.parts)};
    return expr;
  }

  Expr selected(Expr subject, const std::string& alias, const syntax::Clauses& clauses, Span span) {
    Select select{.aliased = !alias.empty(),
                  .has_filter = clauses.filter != nullptr,
                  .has_offset = clauses.offset != nullptr,
                  .has_limit = clauses.limit != nullptr};
    Expr expr = make(Select{}, span, std::move(subject));
    {
      const Nested nested(*this);
      select.element = focus_on(expr.parts[0], alias);
      if (clauses.filter) expr.parts.push_back(resolve(*clauses.filter));
      for (const syntax::OrderKey& key : clauses.order) {
        select.order.push_back(key.direction);
        expr.parts.push_back(resolve(*key.key));
      }
    }
    if (clauses.offset) expr.parts.push_back(resolve(*clauses.offset));
    if (clauses.limit) expr.parts.push_back(resolve(*clauses.limit));
    expr.node = std::move(select);
    return expr;
  }

  Expr on(const syntax::Select& select, Span span) {
    return selected(resolve(*select.subject), select.alias, select.clauses, span);
  }

  Expr on(const syntax::With& with, Span span) {
    const Nested nested(*this);
    std::vector<Expr> bindings;
    for (const syntax::Item& binding : with.bindings) {
      if (visible_.names.size() >= limits::query_depth) {
        reject(Fault::limit, binding.value->span, "more than {} names are bound here",
               limits::query_depth);
      }
      Expr value = resolve(*binding.value);
      const Variable variable = declare(binding.name, true);
      visible_.names.emplace_back(binding.name, variable);
      bindings.push_back(make(With{variable}, span, std::move(value)));
    }
    Expr body = resolve(*with.body);
    for (Expr& binding : std::views::reverse(bindings)) {
      binding.parts.push_back(std::move(body));
      body = std::move(binding);
    }
    return body;
  }

  /// An order at the end of a chain of loops is over all their results. With an offset or a limit
  /// it stays within each round, so that a loop can take the first few of each.
  Expr on(const syntax::For& written, Span span) {
    Expr source = resolve(*written.source);
    const Nested nested(*this);
    const Loop loop{declare(written.variable), written.optional};
    visible_.names.emplace_back(written.variable, loop.variable);
    Expr body = resolve(*written.body);
    Select* inner = std::get_if<Select>(&body.node);
    if (!written.chained || inner == nullptr || inner->has_offset || inner->has_limit)
      return make(Select{{loop}, declare()}, span, std::move(source), std::move(body));
    inner->loops.insert(inner->loops.begin(), loop);
    body.parts.insert(body.parts.begin(), std::move(source));
    body.span = span;
    return body;
  }

  /// Link properties among its elements are for the link that the new object goes into.
  Expr on(const syntax::Insert& insert, Span span) {
    demand_values(insert.elements, "an insert");
    std::vector<syntax::Element> own;
    std::vector<syntax::Element> of_link;
    for (const syntax::Element& element : insert.elements)
      (element.link_property ? of_link : own).push_back(element);
    Expr expr = make(Insert{}, span);
    expr.node = Insert{schema_.type_of(insert.type), add_elements(own, expr.parts)};
    return of_link.empty() ? std::move(expr) : shaped(std::move(expr), of_link, span);
  }

  Expr on(const syntax::Update& update, Span span) {
    demand_values(update.elements, "an update");
    Expr objects = selected(resolve(*update.subject), {}, {.filter = update.filter}, span);
    const Nested nested(*this);
    const Variable self = focus_on(objects.parts[0]);
    Expr expr = make(Update{}, span, std::move(objects));
    expr.node = Update{self, add_elements(update.elements, expr.parts)};
    return expr;
  }

  Expr on(const syntax::Delete& removal, Span span) {
    return make(Delete{}, span, selected(resolve(*removal.subject), {}, removal.clauses, span));
  }

  Expr on(const syntax::Group& written, Span span) {
    Expr expr = make(Group{}, span, resolve(*written.subject));
    const Nested nested(*this);
    Group group{focus_on(expr.parts[0], written.alias), {}, {}, {}};
    for (const syntax::Item& key : written.keys) {
      expr.parts.push_back(resolve(*key.value));
      group.keys.push_back(declare(key.name));
      group.names.push_back(key.name);
      visible_.names.emplace_back(key.name, group.keys.back());
    }
    for (const std::vector<std::string>& names : written.sets) {
      std::vector<std::size_t>& set = group.sets.emplace_back();
      for (const std::string& name : names) {
        const auto key = std::ranges::find(group.names, name);
        if (key == group.names.end())
          reject(Fault::reference, span, "{} is not declared in 'using'", quote(name));
        set.push_back(static_cast<std::size_t>(key - group.names.begin()));
      }
    }
    expr.node = std::move(group);
    return expr;
  }

  const Schema& schema_;
  Tree tree_;
  /// By variable.
  std::vector<std::string> keys_;
  Visible visible_;
};

}  // namespace

Tree resolve(const syntax::Expr& written, const Schema& schema, bool has_subject) {
  return Resolver(schema, has_subject).finish(written);
}

}  // namespace kith::query::scope
