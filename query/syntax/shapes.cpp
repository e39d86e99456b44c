#include "query/syntax/grammar.hpp"

namespace kith::query::syntax {
namespace {

bool at_sign(Reader& in, std::size_t ahead) { return in.at_any({":=", "+=", "-="}, ahead); }

void assignment(Reader& in, Element& element) {
  if (in.at_any({"required", "optional"}) && !at_sign(in, 1)) {
    element.presence = in.take().key == "required" ? Presence::required : Presence::optional;
  }
  if (in.at_any({"multi", "single"}) && !at_sign(in, 1)) {
    element.plurality = in.take().key == "multi" ? Plurality::multi : Plurality::single;
  }
  element.link_property = in.accept("@");
  element.name = in.pointer_name();
  if (element.presence != Presence::unstated || element.plurality != Plurality::unstated) {
    in.expect(":=");
  } else if (const std::string sign = in.take().key; sign != ":=") {
    element.assignment = sign == "+=" ? Assignment::add : Assignment::remove;
  }
  element.value = statement_or_expression(in);
}

bool splat(Reader& in, Element& element) {
  if (in.at_any({"*", "**"})) element.splat = static_cast<int>(in.take().key.size());
  return element.splat != 0;
}

/// `T.*` or `T[is U].*`, once T and U are read.
void splat_of(Reader& in, Element& element, TypeExpr of, std::optional<TypeExpr> filter) {
  element.splat_of = std::move(of);
  element.source_type = std::move(filter);
  in.expect(".");
  if (!splat(in, element)) in.expected("'*' or '**' (a nested shape is written `link: {...}`)");
}

void selection(Reader& in, Element& element) {
  if (in.at("(") || in.at("::", 1)) {
    TypeExpr of = type(in);
    splat_of(in, element, std::move(of), type_filter(in));
    return;
  }
  element.source_type = type_filter(in);
  if (element.source_type) in.expect(".");
  if (splat(in, element)) return;
  element.link_property = !element.source_type && in.accept("@");
  const Span place = in.peek().span;
  std::string name = in.pointer_name();
  if (!element.link_property) {
    std::optional<TypeExpr> filter = type_filter(in);
    if (!element.source_type && in.at(".")) {
      splat_of(in, element, {.name = std::move(name), .span = place}, std::move(filter));
      return;
    }
    element.target_type = std::move(filter);
  }
  element.name = std::move(name);
  if (in.at("{")) in.expected("':' before a nested shape");
  if (in.accept(":")) element.shape = shape(in);
  element.clauses = clauses(in);
}

}  // namespace

bool at_assignment(Reader& in, std::size_t ahead) {
  if (in.at_any({"required", "optional"}, ahead) && !at_sign(in, ahead + 1)) ++ahead;
  if (in.at_any({"multi", "single"}, ahead) && !at_sign(in, ahead + 1)) ++ahead;
  if (in.at("@", ahead)) ++ahead;
  // With a keyword as its name it is an assignment too, so that the error is about the name.
  return (in.at_name(ahead) || in.peek(ahead).kind == Token::Kind::word) && at_sign(in, ahead + 1);
}

std::vector<Element> shape(Reader& in) {
  const Reader::Nested nested(in);
  in.expect("{");
  std::vector<Element> elements;
  while (in.next_item("}", elements.empty())) {
    in.spend_bytes(sizeof(Element));
    const std::uint32_t begin = in.here();
    Element& element = elements.emplace_back();
    if (at_assignment(in, 0)) {
      assignment(in, element);
    } else {
      selection(in, element);
    }
    element.span = in.since(begin);
  }
  return elements;
}

}  // namespace kith::query::syntax
