#include "query/syntax/grammar.hpp"

namespace kith::query::syntax {
namespace {

TypeExpr argument(Reader& in) {
  if (in.peek().kind == Token::Kind::literal) in.unsupported("a value as an argument of a type");
  std::string label;
  if (in.at(":", 1)) {
    label = in.name();
    in.take();
  }
  TypeExpr item = type(in);
  item.label = std::move(label);
  return item;
}

TypeExpr term(Reader& in, bool tested) {
  const Reader::Nested nested(in);
  if (in.at("typeof")) in.unsupported("'typeof'");
  if (in.accept("(")) {
    TypeExpr inner = type(in);
    in.expect(")");
    return inner;
  }
  TypeExpr named = type_name(in);
  if ((tested && named.name != "array" && named.name != "tuple") || !in.accept("<")) return named;
  if (in.at(">")) in.expected("a type");
  while (in.next_item(">", named.items.empty())) named.items.push_back(argument(in));
  named.span = in.since(named.span.begin);
  return named;
}

TypeExpr chain(Reader& in, TypeExpr::Kind kind, bool tested) {
  const bool either = kind == TypeExpr::Kind::either;
  const auto next = [&] {
    return either ? chain(in, TypeExpr::Kind::both, tested) : term(in, tested);
  };
  const std::uint32_t begin = in.here();
  TypeExpr left = next();
  while (in.accept(either ? "|" : "&")) {
    TypeExpr joined{.kind = kind};
    joined.items.push_back(std::move(left));
    joined.items.push_back(next());
    joined.span = in.since(begin);
    Reader::check_depth(joined);
    left = std::move(joined);
  }
  return left;
}

}  // namespace

TypeExpr type(Reader& in) { return chain(in, TypeExpr::Kind::either, false); }

TypeExpr tested_type(Reader& in) { return chain(in, TypeExpr::Kind::either, true); }

TypeExpr type_name(Reader& in) {
  if (in.peek().kind != Token::Kind::word && !in.at_name()) in.expected("a type");
  in.spend(1);
  const std::uint32_t begin = in.here();
  const bool generic = in.at_any({"anytype", "anytuple", "anyobject"});
  std::string name = generic ? in.take().key : in.modules().member(in.qualified_name());
  return {.name = std::move(name), .span = in.since(begin)};
}

std::optional<TypeExpr> type_filter(Reader& in) {
  if (!in.accept("[")) return std::nullopt;
  in.expect("is");
  TypeExpr wanted = type(in);
  in.expect("]");
  return wanted;
}

}  // namespace kith::query::syntax
