#include "query/syntax/reader.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::query::syntax {
namespace {

/// The levels of a part of a node. It does not descend into expressions, which know theirs.
struct Height {
  template <class... Parts>
  std::size_t of(const Parts&... parts) const {
    return std::max({(*this)(parts)...});
  }

  template <class Part>
  std::size_t operator()(const std::vector<Part>& parts) const {
    std::size_t most = 0;
    for (const Part& part : parts) most = std::max(most, of(part));
    return most;
  }

  template <class Part>
  std::size_t operator()(const std::optional<Part>& part) const {
    return part ? of(*part) : 0;
  }

  std::size_t operator()(const ExprPtr& expr) const { return expr ? expr->height : 0; }
  std::size_t operator()(const TypeExpr& type) const { return 1 + of(type.items); }
  std::size_t operator()(const Item& item) const { return of(item.value); }
  std::size_t operator()(const OrderKey& key) const { return of(key.key); }
  std::size_t operator()(const Clauses& clauses) const {
    return of(clauses.filter, clauses.order, clauses.offset, clauses.limit);
  }
  std::size_t operator()(const Element& element) const {
    return 1 + of(element.source_type, element.splat_of, element.target_type, element.value,
                  element.shape, element.clauses);
  }

  std::size_t operator()(const Literal& /*node*/) const { return 0; }
  std::size_t operator()(const Name& /*node*/) const { return 0; }
  std::size_t operator()(const Parameter& /*node*/) const { return 0; }
  std::size_t operator()(const Step& node) const { return of(node.from); }
  std::size_t operator()(const Intersection& node) const { return of(node.from, node.type); }
  std::size_t operator()(const Is& node) const { return of(node.operand, node.type); }
  std::size_t operator()(const Cast& node) const { return of(node.operand, node.type); }
  std::size_t operator()(const Call& node) const { return of(node.arguments); }
  std::size_t operator()(const Collection& node) const { return of(node.items); }
  std::size_t operator()(const If& node) const {
    return of(node.condition, node.then, node.otherwise);
  }
  std::size_t operator()(const Detached& node) const { return of(node.operand); }
  std::size_t operator()(const Shape& node) const { return of(node.subject, node.elements); }
  std::size_t operator()(const Select& node) const { return of(node.subject, node.clauses); }
  std::size_t operator()(const With& node) const { return of(node.bindings, node.body); }
  std::size_t operator()(const For& node) const { return of(node.source, node.body); }
  std::size_t operator()(const Insert& node) const { return of(node.type, node.elements); }
  std::size_t operator()(const Update& node) const {
    return of(node.subject, node.filter, node.elements);
  }
  std::size_t operator()(const Delete& node) const { return of(node.subject, node.clauses); }
  std::size_t operator()(const Group& node) const { return of(node.subject, node.keys); }
};

void check_levels(std::size_t levels, Span span) {
  if (levels > limits::query_depth) {
    reject(Fault::limit, span, "this is nested more than {} levels deep", limits::query_depth);
  }
}

}  // namespace

Reader::Nested::Nested(Reader& in) : in_(in) {
  check_levels(in.depth_ + 1, in.peek().span);
  ++in.depth_;
}

const Token& Reader::peek(std::size_t ahead) {
  while (ahead_.size() <= ahead) ahead_.push_back(lexer_.next());
  return ahead_[ahead];
}

Token Reader::take() {
  // An exponent can make a number far longer than its text.
  constexpr std::size_t bytes_per_part = 64;
  spend(peek().text.size() / bytes_per_part);
  Token token = std::move(ahead_.front());
  ahead_.pop_front();
  last_end_ = token.span.end;
  return token;
}

bool Reader::at_any(std::initializer_list<std::string_view> keys, std::size_t ahead) {
  return std::ranges::find(keys, std::string_view(peek(ahead).key)) != keys.end();
}

bool Reader::accept(std::string_view key) {
  if (!at(key)) return false;
  take();
  return true;
}

void Reader::expect(std::string_view key) {
  if (!accept(key)) expected(quote(key));
}

bool Reader::next_item(std::string_view closing, bool first) {
  if (!first && !accept(",") && !at(closing)) expected("',' or " + quote(closing));
  return !accept(closing);
}

bool Reader::at_name(std::size_t ahead) {
  const Token& token = peek(ahead);
  return token.kind == Token::Kind::quoted ||
         (token.kind == Token::Kind::word && !is_reserved(token.key));
}

bool Reader::at_pointer_name(std::size_t ahead) {
  return at_name(ahead) || at_any({"union", "except", "intersect", "__type__"}, ahead);
}

std::string Reader::name() {
  if (!at_name()) expected_name();
  return take().text;
}

std::string Reader::pointer_name() {
  if (!at_pointer_name()) expected_name();
  return accept("__type__") ? "__type__" : take().text;
}

std::string Reader::qualified_name() {
  const bool standard = at("::", 1) && accept("__std__");
  std::string whole = standard ? "std" : name();
  while (accept("::")) whole += "::" + (peek().kind == Token::Kind::word ? take().text : name());
  return standard ? whole : modules_.expanded(std::move(whole));
}

std::string_view Reader::text_of(Span span) const {
  return text_.substr(span.begin, span.end - span.begin);
}

void Reader::expected(std::string_view what) {
  const Token& token = peek();
  std::string found = quote(text_of(token.span));
  if (token.kind == Token::Kind::end) found = "the end";
  if (token.kind == Token::Kind::literal && token.literal == LiteralKind::string)
    found = "a string";
  reject(Fault::syntax, token.span, "expected {}, found {}", what, found);
}

void Reader::expected_name() {
  if (peek().kind != Token::Kind::word || peek().key.starts_with("__")) expected("a name");
  reject(Fault::syntax, peek().span,
         "expected a name, found the keyword '{0}'; as a name it is written `{0}`", peek().text);
}

void Reader::unsupported(std::string_view feature) {
  reject(Fault::unsupported, peek().span, "Kith does not support {}", feature);
}

ExprPtr Reader::make(std::uint32_t begin, decltype(Expr::node) node) {
  spend(1);
  const std::size_t height = 1 + std::visit(Height{}, node);
  check_levels(height, since(begin));
  return std::make_shared<const Expr>(Expr{std::move(node), since(begin), height});
}

ExprPtr Reader::call(std::uint32_t begin, std::string function,
                     std::initializer_list<ExprPtr> operands) {
  Call node{std::move(function), {}};
  for (const ExprPtr& operand : operands) node.arguments.push_back({"", operand});
  return make(begin, std::move(node));
}

void Reader::check_depth(const TypeExpr& type) { check_levels(Height{}(type), type.span); }

void Reader::spend(std::size_t parts) {
  parts_ += parts;
  if (parts_ > limits::query_parts) {
    reject(Fault::limit, peek().span, "the text has more than {} parts", limits::query_parts);
  }
}

}  // namespace kith::query::syntax
