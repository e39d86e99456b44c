#include <map>

#include "query/syntax/grammar.hpp"

namespace kith::query::syntax {
namespace {

/// From the loosest to the tightest.
enum class Level : std::uint8_t {
  set_union,
  set_intersection,
  conditional,
  disjunction,
  conjunction,
  negation,
  like,
  in,
  comparison,
  is,
  sum,
  product,
  coalescing,
  sign,
  power,
  cast,
  postfix,
  detached,
};

Level above(Level level) { return static_cast<Level>(static_cast<int>(level) + 1); }

bool groups_rightwards(Level level) { return level == Level::coalescing || level == Level::power; }

/// `a < b < c` is an error.
bool chains(Level level) { return level < Level::like || level > Level::is; }

/// Of the operator that comes next, if one does.
std::optional<Level> next_level(Reader& in) {
  using L = Level;
  // clang-format off
  static const std::map<std::string_view, Level> levels{
      {"union", L::set_union}, {"except", L::set_union}, {"intersect", L::set_intersection},
      {"if", L::conditional}, {"or", L::disjunction}, {"and", L::conjunction},
      {"like", L::like}, {"ilike", L::like}, {"in", L::in},
      {"=", L::comparison}, {"!=", L::comparison}, {"?=", L::comparison}, {"?!=", L::comparison},
      {"<", L::comparison}, {"<=", L::comparison}, {">", L::comparison}, {">=", L::comparison},
      {"is", L::is}, {"+", L::sum}, {"-", L::sum}, {"++", L::sum},
      {"*", L::product}, {"/", L::product}, {"//", L::product}, {"%", L::product},
      {"??", L::coalescing}, {"^", L::power}, {"{", L::postfix}, {"[", L::postfix}};
  // clang-format on
  if (at_step(in)) return Level::postfix;
  const bool negated = in.at("not") && in.at_any({"in", "like", "ilike"}, 1);
  const auto found = levels.find(in.peek(negated ? 1 : 0).key);
  return found == levels.end() ? std::nullopt : std::optional(found->second);
}

/// An expression with no operator looser than `least`.
ExprPtr binding(Reader& in, Level least);

/// `<T>`, as yet without its operand.
Cast cast_type(Reader& in) {
  in.expect("<");
  Presence presence = Presence::unstated;
  if (in.accept("optional")) {
    presence = Presence::optional;
  } else if (in.accept("required")) {
    presence = Presence::required;
  }
  Cast cast{nullptr, type(in), presence};
  in.expect(">");
  return cast;
}

ExprPtr negative(Reader& in, std::uint32_t begin) {
  const ExprPtr value = binding(in, Level::sign);
  const auto* literal = std::get_if<Literal>(&value->node);
  if (literal == nullptr || literal->kind == LiteralKind::string ||
      literal->kind == LiteralKind::bytes || !is_digit(literal->text[0])) {
    return in.call(begin, "-", {value});
  }
  return in.make(begin, Literal{literal->kind, "-" + literal->text});
}

ExprPtr if_then(Reader& in, std::uint32_t begin) {
  If node{expression(in), nullptr, nullptr};
  in.expect("then");
  node.then = expression(in);
  node.otherwise = in.accept("else") ? binding(in, Level::conditional)
                                     : in.make(begin, Collection{Collection::Kind::set, {}});
  return in.make(begin, std::move(node));
}

ExprPtr prefixed(Reader& in) {
  const std::uint32_t begin = in.here();
  if (in.at_any({"+", "exists", "distinct", "not"})) {
    std::string name = in.take().key;
    const ExprPtr value = binding(in, name == "not" ? Level::negation : Level::sign);
    return in.call(begin, std::move(name), {value});
  }
  if (in.accept("-")) return negative(in, begin);
  if (in.accept("if")) return if_then(in, begin);
  if (in.accept("detached")) return in.make(begin, Detached{binding(in, Level::detached)});
  if (!in.at("<")) return operand(in);
  Cast cast = cast_type(in);
  cast.operand = binding(in, Level::cast);
  return in.make(begin, std::move(cast));
}

ExprPtr postfix(Reader& in, std::uint32_t begin, const ExprPtr& left) {
  if (at_step(in)) return step(in, begin, left);
  if (in.at("{")) return in.make(begin, Shape{left, shape(in)});
  in.expect("[");
  const ExprPtr from = in.at(":") ? nullptr : expression(in);
  const bool slice = in.accept(":");
  const ExprPtr to = !slice || (from && in.at("]")) ? nullptr : expression(in);
  in.expect("]");
  if (from && to) return in.call(begin, "[:]", {left, from, to});
  if (to) return in.call(begin, "[:j]", {left, to});
  return in.call(begin, slice ? "[i:]" : "[]", {left, from});
}

ExprPtr infix(Reader& in, std::uint32_t begin, const ExprPtr& left, Level level) {
  if (in.at("union")) {
    Collection all{Collection::Kind::set, {{"", left}}};
    while (in.accept("union")) all.items.push_back({"", binding(in, above(level))});
    return in.make(begin, std::move(all));
  }
  if (in.accept("if")) {
    ExprPtr condition = expression(in);
    in.expect("else");
    return in.make(begin, If{std::move(condition), left, binding(in, level)});
  }
  bool negated = in.accept("not");
  ExprPtr result;
  if (in.accept("is")) {
    negated = in.accept("not");
    result = in.make(begin, Is{left, tested_type(in)});
  } else {
    std::string name = in.take().key;
    const ExprPtr right = binding(in, groups_rightwards(level) ? level : above(level));
    result = in.call(begin, std::move(name), {left, right});
  }
  return negated ? in.call(begin, "not", {result}) : result;
}

ExprPtr binding(Reader& in, Level least) {
  const Reader::Nested nested(in);
  const std::uint32_t begin = in.here();
  ExprPtr left = prefixed(in);
  Level last = Level::postfix;
  for (auto level = next_level(in); level && *level >= least; level = next_level(in)) {
    if (*level == last && !chains(last)) in.expected("parentheses around one of two comparisons");
    last = *level;
    left = last == Level::postfix ? postfix(in, begin, left) : infix(in, begin, left, last);
  }
  return left;
}

}  // namespace

ExprPtr expression(Reader& in) { return binding(in, Level::set_union); }

ExprPtr iterator(Reader& in) {
  const Reader::Nested nested(in);
  const std::uint32_t begin = in.here();
  if (in.at("<")) {
    Cast cast = cast_type(in);
    cast.operand = iterator(in);
    return in.make(begin, std::move(cast));
  }
  if (in.at_any({"+", "-", "exists", "distinct", "not", "if", "detached"})) {
    in.expected("parentheses around what 'for' ranges over");
  }
  ExprPtr source = operand(in);
  while (at_step(in)) source = step(in, begin, source);
  if (!in.at("union") && next_level(in)) in.expected("parentheses around what 'for' ranges over");
  return source;
}

}  // namespace kith::query::syntax
