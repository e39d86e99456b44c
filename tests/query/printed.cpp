#include "tests/query/printed.hpp"

#include "base/text.hpp"

namespace kith::test {
namespace {

using namespace query;
using namespace query::syntax;
using Text = std::string;

template <class Choice>
Text pick(Choice choice, std::initializer_list<const char*> words) {
  return words.begin()[static_cast<std::size_t>(choice)];
}

struct Printer {
  template <class... Parts>
  Text list(Text head, const Parts&... parts) const {
    for (const Text& part : {(*this)(parts)...}) head += part.empty() ? "" : " " + part;
    return "(" + head + ")";
  }

  template <class Part>
  Text operator()(const std::vector<Part>& parts) const {
    Text all;
    for (const Part& part : parts) all += (all.empty() ? "" : " ") + (*this)(part);
    return all;
  }

  Text operator()(const Text& text) const { return text; }
  Text operator()(const ExprPtr& expr) const { return expr ? std::visit(*this, expr->node) : "_"; }
  Text operator()(const Item& item) const { return named(item.name, item.value); }
  Text operator()(Presence presence) const { return pick(presence, {"", "required", "optional"}); }

  Text named(const Text& name, const ExprPtr& value) const {
    return (name.empty() ? "" : name + ":=") + (*this)(value);
  }

  Text operator()(const TypeExpr& type) const {
    const Text head = type.name + pick(type.kind, {"", "|", "&"});
    return (type.label.empty() ? "" : type.label + ":") +
           (type.items.empty() ? head : head + "<" + (*this)(type.items) + ">");
  }

  Text operator()(const OrderKey& order) const {
    return list(order.direction.descending ? "desc" : "asc", order.key,
                order.direction.empty_first ? "first" : "last");
  }

  Text operator()(const Clauses& clauses) const {
    std::vector<Text> parts;
    if (clauses.filter) parts.push_back(list("filter", clauses.filter));
    if (!clauses.order.empty()) parts.push_back((*this)(clauses.order));
    if (clauses.offset) parts.push_back(list("offset", clauses.offset));
    if (clauses.limit) parts.push_back(list("limit", clauses.limit));
    return (*this)(parts);
  }

  Text operator()(const Element& element) const {
    Text head;
    if (element.splat_of) head += (*this)(*element.splat_of);
    if (element.source_type) head += "[" + (*this)(*element.source_type) + "]";
    head +=
        (element.link_property ? "@" : "") + element.name + pick(element.splat, {"", "*", "**"});
    if (element.target_type) head += "[" + (*this)(*element.target_type) + "]";
    const Text value =
        element.value ? pick(element.assignment, {":= ", "+= ", "-= "}) + (*this)(element.value)
                      : "";
    const Text whole =
        list(head, element.presence, pick(element.plurality, {"", "single", "multi"}), value,
             element.shape ? "{" + (*this)(*element.shape) + "}" : "", element.clauses);
    return whole.size() == head.size() + 2 ? head : whole;
  }

  Text operator()(const Literal& node) const {
    const Text mark = pick(node.kind, {"", "", "real:", "bigint:", "decimal:", "", "b"});
    return mark + (node.kind < LiteralKind::string ? node.text : "'" + printable(node.text) + "'");
  }

  Text operator()(const Group& node) const {
    Text sets = "by";
    for (const auto& set : node.sets) sets += " {" + (*this)(set) + "}";
    return list("group", named(node.alias, node.subject), node.keys, sets);
  }

  Text operator()(const Name& node) const { return node.name; }
  Text operator()(const Parameter& node) const { return "$" + node.name; }
  Text operator()(const Step& node) const {
    const Text step = pick(node.kind, {".", ".<", "@"}) + node.name;
    return node.from ? list(step, node.from) : step;
  }
  Text operator()(const Intersection& node) const { return list("[is]", node.from, node.type); }
  Text operator()(const Is& node) const { return list("is", node.operand, node.type); }
  Text operator()(const Cast& node) const {
    return list("cast", node.presence, node.type, node.operand);
  }
  Text operator()(const Call& node) const { return list(node.name, node.arguments); }
  Text operator()(const Collection& node) const {
    return list(pick(node.kind, {"set", "array", "tuple"}), node.items);
  }
  Text operator()(const If& node) const {
    return list("if", node.condition, node.then, node.otherwise);
  }
  Text operator()(const Detached& node) const { return list("detached", node.operand); }
  Text operator()(const Shape& node) const { return list("shape", node.subject, node.elements); }
  Text operator()(const Select& node) const {
    return list("select", named(node.alias, node.subject), node.clauses);
  }
  Text operator()(const With& node) const { return list("with", node.bindings, node.body); }
  Text operator()(const For& node) const {
    return list(node.chained ? "chained-for" : "for", node.optional ? "optional" : "",
                named(node.variable, node.source), node.body);
  }
  Text operator()(const Insert& node) const { return list("insert", node.type, node.elements); }
  Text operator()(const Update& node) const {
    return list("update", node.subject, node.filter, node.elements);
  }
  Text operator()(const Delete& node) const { return list("delete", node.subject, node.clauses); }
};

}  // namespace

std::string printed(const query::syntax::ExprPtr& expr) { return Printer{}(expr); }

}  // namespace kith::test
