#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "query/forms.hpp"
#include "query/refusal.hpp"

namespace kith::query::syntax {

struct Token {
  enum class Kind : std::uint8_t {
    end,
    symbol,
    /// A keyword or a name.
    word,
    /// A name in backticks.
    quoted,
    parameter,
    literal,
    /// The pieces of a string before, between and after its `\(...)`.
    string_head,
    string_middle,
    string_tail,
  };

  Kind kind = Kind::end;
  /// A symbol, or a word in lower case. Other tokens have none.
  std::string key{};
  /// A name or a value, without quotes and escapes.
  std::string text{};
  LiteralKind literal = LiteralKind::string;
  Span span{};
};

/// Whether a word, in lower case, needs backticks to be a name.
[[nodiscard]] bool is_reserved(std::string_view word);

/// Cuts a query or a schema into tokens. The text must outlive it.
class Lexer {
 public:
  explicit Lexer(std::string_view text);

  /// After the last token, it gives `end` for ever.
  [[nodiscard]] Token next();

 private:
  struct Quoting {
    char quote = '\'';
    bool raw = false;
    bool bytes = false;
  };

  /// A string whose `\(` is open.
  struct Interpolation {
    char quote;
    std::size_t parentheses;
  };

  [[nodiscard]] char peek(std::size_t ahead = 0) const;
  [[nodiscard]] std::string_view since(std::size_t begin) const;
  [[noreturn]] void fail(std::size_t begin, const std::string& message) const;
  std::string_view take_character();
  [[nodiscard]] bool at_letter() const;
  void skip_name();
  void skip_blanks();

  Token token();
  Token symbol();
  Token word();
  Token dollar();
  std::string backticked();

  // In literals.cpp.
  Token number();
  std::string digits();
  Token string(Quoting quoting, bool resumed);
  Token dollar_string(std::string_view marker);
  void escape(std::string& out, bool bytes);

  std::string_view text_;
  std::size_t at_ = 0;
  /// Where the present token begins, and where the one before it ended.
  std::size_t begin_ = 0;
  std::size_t last_end_ = 0;
  /// Digits are then a tuple's step, so that `.0.1` holds no fraction.
  bool after_dot_ = false;
  std::size_t parentheses_ = 0;
  std::vector<Interpolation> interpolations_;
};

[[nodiscard]] constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

}  // namespace kith::query::syntax
