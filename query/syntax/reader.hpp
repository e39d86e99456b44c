#pragma once

#include <deque>
#include <initializer_list>

#include "query/syntax/lexer.hpp"
#include "query/syntax/modules.hpp"
#include "query/syntax/tree.hpp"

namespace kith::query::syntax {

/// A parser's place among the tokens. Trees are made through it, so that it can bound them.
/// A `key` is a symbol, or a keyword in lower case.
class Reader {
 public:
  /// Counts one level of the parser's recursion while it lives.
  class Nested {
   public:
    explicit Nested(Reader& in);
    Nested(const Nested&) = delete;
    ~Nested() { --in_.depth_; }

   private:
    Reader& in_;
  };

  explicit Reader(std::string_view text) : text_(text), lexer_(text) {}

  /// Valid until that token is taken.
  const Token& peek(std::size_t ahead = 0);
  Token take();
  bool at(std::string_view key, std::size_t ahead = 0) { return peek(ahead).key == key; }
  bool at_any(std::initializer_list<std::string_view> keys, std::size_t ahead = 0);
  bool at_end() { return peek().kind == Token::Kind::end; }
  bool accept(std::string_view key);
  void expect(std::string_view key);
  /// Steps to the next item of a list with commas, or past its `closing`, and then gives false.
  bool next_item(std::string_view closing, bool first);

  bool at_name(std::size_t ahead = 0);
  /// A property or a link may also be called `union`, `except`, `intersect` or `__type__`.
  bool at_pointer_name(std::size_t ahead = 0);
  std::string name();
  std::string pointer_name();
  /// With its module, if it has one.
  std::string qualified_name();
  Modules& modules() { return modules_; }

  /// Where the next token begins, and the text from such a place to the last token taken.
  std::uint32_t here() { return peek().span.begin; }
  [[nodiscard]] Span since(std::uint32_t begin) const { return {begin, last_end_}; }
  [[nodiscard]] std::string_view text_of(Span span) const;

  /// Both throw, and point at the next token.
  [[noreturn]] void expected(std::string_view what);
  [[noreturn]] void unsupported(std::string_view feature);

  /// A node that spans the text since `begin`.
  ExprPtr make(std::uint32_t begin, decltype(Expr::node) node);
  ExprPtr call(std::uint32_t begin, std::string function, std::initializer_list<ExprPtr> operands);
  /// Throws if it is too deep.
  static void check_depth(const TypeExpr& type);
  /// Counts towards `limits::query_parts`.
  void spend(std::size_t parts);
  /// The same for what is not a node, by its size.
  void spend_bytes(std::size_t bytes) { spend(1 + bytes / sizeof(Expr)); }

 private:
  [[noreturn]] void expected_name();

  std::string_view text_;
  Lexer lexer_;
  Modules modules_;
  std::deque<Token> ahead_;
  std::uint32_t last_end_ = 0;
  std::size_t depth_ = 0;
  std::size_t parts_ = 0;
};

}  // namespace kith::query::syntax
