#include "cel/lexer.hpp"

#include <algorithm>
#include <optional>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "base/unicode.hpp"
#include "cel/numbers.hpp"
#include "cel/syntax.hpp"

namespace kith::cel {
namespace {

using Sort = Token::Sort;

bool is_among(char character, std::string_view set) {
  return set.find(character) != std::string_view::npos;
}

bool is_hex_digit(char character) { return is_among(character, "0123456789abcdefABCDEF"); }

bool is_in_name(char character) {
  return is_digit(character) || character == '_' || (character >= 'a' && character <= 'z') ||
         (character >= 'A' && character <= 'Z');
}

class Lexer {
 public:
  explicit Lexer(std::string_view source) : source_(source) {}

  Token next() {
    skip_blanks();
    Token token{.offset = at_};
    if (at_ < source_.size()) token.sort = scan(token.content);
    token.text = source_.substr(token.offset, at_ - token.offset);
    return token;
  }

 private:
  [[nodiscard]] char peek(std::size_t ahead = 0) const {
    return at_ + ahead < source_.size() ? source_[at_ + ahead] : '\0';
  }

  bool skip(std::string_view text) {
    if (!source_.substr(at_).starts_with(text)) return false;
    at_ += text.size();
    return true;
  }

  void skip_while(bool (*belongs)(char)) {
    while (belongs(peek())) ++at_;
  }

  void skip_blanks() {
    while (true) {
      while (is_among(peek(), " \t\r\n\f")) ++at_;
      if (!skip("//")) return;
      at_ = std::min(source_.find('\n', at_), source_.size());
    }
  }

  Sort scan(std::string& content) {
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) return number();
    const std::size_t bytes = is_among(peek(), "bB") ? 1 : 0;
    const std::size_t raw = is_among(peek(bytes), "rR") ? 1 : 0;
    if (is_among(peek(bytes + raw), "'\"")) {
      at_ += bytes + raw;
      content = string(bytes > 0, raw > 0);
      return bytes > 0 ? Sort::bytes : Sort::string;
    }
    if (is_in_name(peek())) return word();
    if (peek() == '`') {
      content = quoted_name();
      return Sort::quoted_name;
    }
    for (const std::string_view pair : {"==", "!=", "<=", ">=", "&&", "||"}) {
      if (skip(pair)) return Sort::symbol;
    }
    if (!is_among(peek(), "<>[]{}().,-!?:+*/%")) {
      const std::string_view rest = source_.substr(at_);
      reject(at_, "unexpected character {}", quote(rest.substr(0, utf8_character_size(rest))));
    }
    ++at_;
    return Sort::symbol;
  }

  Sort word() {
    const std::size_t start = at_;
    skip_while(is_in_name);
    const std::string_view text = source_.substr(start, at_ - start);
    const bool is_keyword = text == "in" || text == "true" || text == "false" || text == "null";
    return is_keyword ? Sort::symbol : Sort::name;
  }

  std::string quoted_name() {
    const std::size_t start = ++at_;
    skip_while([](char character) { return is_in_name(character) || is_among(character, ".-/ "); });
    if (at_ == start || !skip("`")) {
      reject(at_, "a name in backticks takes letters, digits, spaces and any of _ . - /");
    }
    return std::string(source_.substr(start, at_ - 1 - start));
  }

  Sort number() {
    bool real = false;
    if (is_hex_digit(peek(2)) && skip("0x")) {
      skip_while(is_hex_digit);
    } else {
      skip_while(is_digit);
      real = is_digit(peek(1)) && skip(".");
      skip_while(is_digit);
      const std::size_t mark = is_among(peek(1), "+-") ? 2 : 1;
      if (is_among(peek(), "eE") && is_digit(peek(mark))) {
        real = true;
        at_ += mark;
        skip_while(is_digit);
      }
    }
    if (real) return Sort::real;
    return skip("u") || skip("U") ? Sort::unsigned_integer : Sort::integer;
  }

  std::string string(bool bytes, bool raw) {
    const std::size_t start = at_;
    const bool triple = peek(1) == peek() && peek(2) == peek();
    const std::string_view mark = source_.substr(at_, triple ? 3 : 1);
    at_ += mark.size();
    std::string content;
    while (!skip(mark)) {
      if (at_ == source_.size() || (!triple && is_among(peek(), "\r\n"))) {
        reject(start, "this string has no closing {}", mark);
      }
      if (skip("\r\n") || skip("\r")) {
        content += '\n';
      } else if (!raw && peek() == '\\') {
        escape(bytes, content);
      } else {
        content += source_[at_++];
      }
    }
    return content;
  }

  void escape(bool bytes, std::string& content) {
    constexpr std::string_view letters = "abfnrtv\"'\\?`";
    constexpr std::string_view meanings = "\a\b\f\n\r\t\v\"'\\?`";
    const char letter = peek(1);
    if (is_among(letter, letters)) {
      content += meanings[letters.find(letter)];
      at_ += 2;
      return;
    }
    const bool octal = is_among(letter, "0123");
    std::size_t length = 2;
    if (octal || is_among(letter, "xX")) length = 4;
    if (!bytes && is_among(letter, "uU")) length = letter == 'u' ? 6 : 10;
    const std::string_view text = source_.substr(at_, length);
    std::optional<std::uint32_t> code;
    if (text.size() == length) {
      code = parse_integer<std::uint32_t>(text.substr(octal ? 1 : 2), octal ? 8 : 16);
    }
    if (!code || *code > 0x10ffff || (*code >= 0xd800 && *code <= 0xdfff)) {
      reject(at_, "invalid escape {}", quote(text));
    }
    if (bytes) {
      content += static_cast<char>(*code);
    } else {
      append_utf8(content, *code);
    }
    at_ += length;
  }

  std::string_view source_;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<Token> tokenise(std::string_view source) {
  if (const auto offset = find_invalid_utf8(source)) reject(*offset, "this byte is not UTF-8");
  if (count_characters(source) > limits::expression_characters) {
    reject(0, "the expression is longer than {} characters", limits::expression_characters);
  }
  Lexer lexer(source);
  std::vector<Token> tokens;
  do {
    tokens.push_back(lexer.next());
  } while (tokens.back().sort != Sort::end);
  return tokens;
}

}  // namespace kith::cel
