#include <algorithm>
#include <charconv>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "base/unicode.hpp"
#include "query/syntax/lexer.hpp"

namespace kith::query::syntax {
namespace {

Token literal(LiteralKind kind, std::string text) {
  return {.kind = Token::Kind::literal, .text = std::move(text), .literal = kind};
}

}  // namespace

std::string Lexer::digits() {
  if (!is_digit(peek()))
    fail(begin_, fmt::format("expected a digit after {}", quote(since(begin_))));
  std::string all;
  for (; is_digit(peek()) || (peek() == '_' && !after_dot_); ++at_) {
    if (peek() != '_') all += peek();
  }
  return all;
}

Token Lexer::number() {
  const std::string whole = digits();
  if (whole.size() > 1 && whole[0] == '0') fail(begin_, "a number may not have leading zeros");
  std::string fraction;
  std::string exponent;
  if (!after_dot_ && peek() == '.') {
    ++at_;
    fraction = "." + digits();
  }
  if (!after_dot_ && peek() == 'e') {
    ++at_;
    const bool negative = peek() == '-';
    if (negative || peek() == '+') ++at_;
    exponent = (negative ? "e-" : "e") + digits();
  }
  const std::size_t suffix = at_;
  skip_name();
  if (at_ == suffix) {
    const bool real = !fraction.empty() || !exponent.empty();
    return literal(real ? LiteralKind::real : LiteralKind::integer, whole + fraction + exponent);
  }
  if (since(suffix) != "n" || after_dot_) {
    fail(begin_, fmt::format("{} is not a number", quote(since(begin_))));
  }
  if (!fraction.empty() || exponent.starts_with("e-")) {
    return literal(LiteralKind::decimal, whole + fraction + exponent);
  }
  if (exponent.empty() || whole == "0") return literal(LiteralKind::bigint, whole);
  std::size_t zeros = 0;
  const auto read = std::from_chars(&exponent[1], exponent.data() + exponent.size(), zeros);
  if (read.ec != std::errc{} || zeros >= limits::query_digits) {
    fail(begin_, fmt::format("a number may have at most {} digits", limits::query_digits));
  }
  return literal(LiteralKind::bigint, whole + std::string(zeros, '0'));
}

Token Lexer::string(Quoting quoting, bool resumed) {
  std::string content;
  while (peek() != quoting.quote) {
    if (at_ == text_.size())
      fail(begin_, fmt::format("this string has no closing {}", quoting.quote));
    if (peek() != '\\' || quoting.raw) {
      const std::string_view character = take_character();
      if (quoting.bytes && character.size() > 1) {
        fail(at_ - character.size(),
             "a bytes literal holds only ASCII; write other bytes as \\xNN");
      }
      content += character;
    } else if (peek(1) == '(' && !quoting.bytes) {
      at_ += 2;
      interpolations_.push_back({quoting.quote, parentheses_});
      return {.kind = resumed ? Token::Kind::string_middle : Token::Kind::string_head,
              .text = std::move(content)};
    } else {
      escape(content, quoting.bytes);
    }
  }
  ++at_;
  if (resumed) return {.kind = Token::Kind::string_tail, .text = std::move(content)};
  return literal(quoting.bytes ? LiteralKind::bytes : LiteralKind::string, std::move(content));
}

Token Lexer::dollar_string(std::string_view marker) {
  std::string content;
  while (!text_.substr(at_).starts_with(marker)) {
    if (at_ == text_.size())
      fail(begin_, fmt::format("this string has no closing {}", quote(marker)));
    content += take_character();
  }
  at_ += marker.size();
  return literal(LiteralKind::string, std::move(content));
}

void Lexer::escape(std::string& out, bool bytes) {
  constexpr std::string_view letters = "\\'\"/bfnrt";
  constexpr std::string_view meanings = "\\'\"/\b\f\n\r\t";
  const std::size_t begin = at_++;
  if (at_ == text_.size()) return;
  const char letter = take_character()[0];
  if (const std::size_t index = letters.find(letter); index != std::string_view::npos) {
    out += meanings[index];
    return;
  }
  if (letter == '\n' || letter == '\r') {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return;
  }
  std::size_t width = 0;
  if (letter == 'x') width = 2;
  if (letter == 'u' && !bytes) width = 4;
  if (letter == 'U' && !bytes) width = 8;
  const std::string_view hex = text_.substr(at_, width);
  std::uint32_t code = 0;
  const auto read =
      static_cast<std::size_t>(std::from_chars(hex.begin(), hex.end(), code, 16).ptr - hex.begin());
  at_ += read;
  const bool is_character =
      code != 0 && code <= (letter == 'x' ? 0x7fU : 0x10ffffU) && (code < 0xd800 || code > 0xdfff);
  if (width == 0 || read != width || (!bytes && !is_character)) {
    fail(begin, fmt::format("invalid escape {}", quote(since(begin))));
  }
  if (bytes) {
    out += static_cast<char>(code);
  } else {
    append_utf8(out, code);
  }
}

}  // namespace kith::query::syntax
