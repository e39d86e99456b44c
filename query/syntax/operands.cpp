#include <set>

#include "base/text.hpp"
#include "base/unicode.hpp"
#include "query/syntax/grammar.hpp"

namespace kith::query::syntax {
namespace {

/// The items of a set, an array or a tuple, after those that are read already.
ExprPtr collection(Reader& in, std::uint32_t begin, Collection node, std::string_view closing) {
  while (in.next_item(closing, node.items.empty())) {
    node.items.push_back({"", statement_or_expression(in)});
  }
  return in.make(begin, std::move(node));
}

void note_name(std::set<std::string>& seen, const std::string& name, Span place) {
  if (!seen.insert(name).second) reject(Fault::syntax, place, "{} is given twice", quote(name));
}

ExprPtr named_tuple(Reader& in, std::uint32_t begin) {
  Collection node{Collection::Kind::tuple, {}};
  std::set<std::string> seen;
  while (in.next_item(")", node.items.empty())) {
    const Span place = in.peek().span;
    std::string name = in.name();
    note_name(seen, name, place);
    in.expect(":=");
    node.items.push_back({std::move(name), statement_or_expression(in)});
  }
  return in.make(begin, std::move(node));
}

ExprPtr parenthesised(Reader& in) {
  const std::uint32_t begin = in.take().span.begin;
  if (in.at(":=", 1)) return named_tuple(in, begin);
  Collection tuple{Collection::Kind::tuple, {}};
  if (!in.at(")")) {
    ExprPtr first = statement_or_expression(in);
    if (!in.at(",")) {
      in.expect(")");
      return first;
    }
    tuple.items.push_back({"", std::move(first)});
  }
  return collection(in, begin, std::move(tuple), ")");
}

ExprPtr free_object(Reader& in) {
  const std::uint32_t begin = in.here();
  std::vector<Element> elements = shape(in);
  for (const Element& element : elements) {
    if (!element.value || element.link_property || element.assignment != Assignment::assign) {
      reject(Fault::syntax, element.span, "expected `name := value` in a free object, found {}",
             quote(in.text_of(element.span)));
    }
  }
  return in.make(begin, Shape{nullptr, std::move(elements)});
}

/// It may have `filter` and `order by` without a `select`.
ExprPtr argument(Reader& in) {
  const std::uint32_t begin = in.here();
  if (at_statement(in)) return statement_or_expression(in);
  ExprPtr value = expression(in);
  if (!in.at_any({"filter", "order"})) return value;
  return in.make(begin, Select{"", std::move(value), clauses(in)});
}

ExprPtr call(Reader& in, std::uint32_t begin, std::string function) {
  // Backticks must not make a function look like an operator, whose operands are taken on trust.
  const std::uint32_t first = code_point_of(function.substr(0, utf8_character_size(function)));
  if (is_reserved(function) || (first != '_' && !is_letter(first))) {
    reject(Fault::reference, in.since(begin), "function {} does not exist", quote(function));
  }
  Call node{std::move(function), {}};
  std::set<std::string> seen;
  in.expect("(");
  while (in.next_item(")", node.arguments.empty())) {
    std::string name;
    if (in.at(":=", 1)) {
      const Span place = in.peek().span;
      name = in.peek().kind == Token::Kind::word ? in.take().text : in.name();
      note_name(seen, name, place);
      in.take();
    } else if (!seen.empty()) {
      in.expected("a named argument after a named one");
    }
    node.arguments.push_back({std::move(name), argument(in)});
  }
  return in.make(begin, std::move(node));
}

ExprPtr interpolation(Reader& in) {
  const std::uint32_t begin = in.here();
  ExprPtr whole;
  const auto append = [&](const ExprPtr& part) {
    whole = whole ? in.call(begin, "++", {whole, part}) : part;
  };
  while (true) {
    Token piece = in.take();
    if (!piece.text.empty()) {
      append(in.make(piece.span.begin, Literal{LiteralKind::string, std::move(piece.text)}));
    }
    if (piece.kind == Token::Kind::string_tail) return whole;
    const std::uint32_t inner = in.here();
    ExprPtr value = expression(in);
    append(in.make(inner, Cast{std::move(value), {.name = "std::str", .span = in.since(inner)}}));
    const Token::Kind next = in.peek().kind;
    if (next != Token::Kind::string_middle && next != Token::Kind::string_tail) in.expected("')'");
  }
}

ExprPtr word(Reader& in) {
  const std::uint32_t begin = in.here();
  if (in.at_any({"true", "false"})) {
    return in.make(begin, Literal{LiteralKind::boolean, in.take().key});
  }
  if (in.at_any({"__subject__", "__source__", "__default__"})) {
    return in.make(begin, Name{in.take().key});
  }
  if (in.at_any({"global", "introspect", "typeof", "__new__", "__old__", "__specified__"})) {
    in.unsupported(quote(in.peek().key));
  }
  if (at_statement(in)) in.expected("an expression (here a statement needs parentheses)");
  if (!in.at_name() && !in.at("__std__")) in.expected("an expression");
  std::string name = in.qualified_name();
  if (in.at("(")) return call(in, begin, in.modules().member(std::move(name)));
  return in.make(begin, Name{std::move(name)});
}

}  // namespace

ExprPtr operand(Reader& in) {
  const std::uint32_t begin = in.here();
  switch (in.peek().kind) {
    case Token::Kind::literal: {
      Token token = in.take();
      return in.make(begin, Literal{token.literal, std::move(token.text)});
    }
    case Token::Kind::parameter:
      return in.make(begin, Parameter{in.take().text});
    case Token::Kind::string_head:
      return interpolation(in);
    case Token::Kind::word:
    case Token::Kind::quoted:
      return word(in);
    default:
      break;
  }
  if (at_step(in)) return step(in, begin, nullptr);
  if (in.at("(")) return parenthesised(in);
  if (in.at("{") && at_assignment(in, 1)) return free_object(in);
  if (in.accept("{")) return collection(in, begin, {Collection::Kind::set, {}}, "}");
  if (in.accept("[")) return collection(in, begin, {Collection::Kind::array, {}}, "]");
  in.expected("an expression");
}

bool at_step(Reader& in) {
  return in.at_any({".", ".<", ".?>", "@"}) || (in.at("[") && in.at("is", 1));
}

ExprPtr step(Reader& in, std::uint32_t begin, ExprPtr from) {
  if (in.at(".?>")) in.unsupported("the step '.?>'");
  if (auto filter = type_filter(in)) {
    return in.make(begin, Intersection{std::move(from), std::move(*filter)});
  }
  const std::string sign = in.take().key;
  StepKind kind = StepKind::forward;
  if (sign != ".") kind = sign == "@" ? StepKind::link_property : StepKind::backward;
  const bool position = kind == StepKind::forward && in.peek().literal == LiteralKind::integer;
  return in.make(begin, Step{std::move(from), kind, position ? in.take().text : in.pointer_name()});
}

}  // namespace kith::query::syntax
