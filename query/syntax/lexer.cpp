#include "query/syntax/lexer.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "base/unicode.hpp"

namespace kith::query::syntax {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view byte_order_mark = "\ufeff";

/// Each stands before those that it begins with.
constexpr std::array long_symbols{"?!="sv, ".?>"sv, ":="sv, "::"sv, "->"sv, "-="sv, "+="sv, "++"sv,
                                  ">="sv,  "<="sv,  "!="sv, "?="sv, "??"sv, "//"sv, ".<"sv, "**"sv};
constexpr std::string_view short_symbols = "()[]{},;:.=<>+-*/%^&|@";

Span span_of(std::size_t begin, std::size_t end) {
  return {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)};
}

bool is_dunder(std::string_view name) { return name.starts_with("__") && name.ends_with("__"); }

/// These reorder the text around them, so that a query could look other than it is.
bool turns_text(std::uint32_t code) {
  return (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

bool is_reserved(std::string_view word) {
  // clang-format off
  static const std::set<std::string_view> words{
      "__default__", "__new__", "__old__", "__source__", "__specified__", "__std__", "__subject__",
      "__type__", "administer", "alter", "analyze", "and", "anyarray", "anyobject", "anytuple",
      "anytype", "begin", "by", "case", "check", "commit", "configure", "create", "deallocate",
      "delete", "describe", "detached", "discard", "distinct", "do", "drop", "else", "end",
      "except", "exists", "explain", "extending", "false", "fetch", "filter", "for", "get",
      "global", "grant", "group", "if", "ilike", "import", "in", "insert", "intersect",
      "introspect", "is", "like", "limit", "listen", "load", "lock", "match", "module", "move",
      "never", "not", "notify", "offset", "on", "optional", "or", "over", "partition", "prepare",
      "raise", "refresh", "revoke", "rollback", "select", "set", "single", "start", "true",
      "typeof", "union", "update", "variadic", "when", "window", "with"};
  // clang-format on
  return words.contains(word);
}

Lexer::Lexer(std::string_view text) : text_(text) {
  if (text.size() > limits::query_bytes) {
    reject(Fault::limit, {}, "the text is longer than {} bytes", limits::query_bytes);
  }
  if (const auto stray = find_invalid_utf8(text)) {
    reject(Fault::syntax, span_of(*stray, *stray + 1), "this byte is not UTF-8");
  }
}

Token Lexer::next() {
  skip_blanks();
  if (at_ == text_.size()) return {.span = span_of(last_end_, last_end_)};
  begin_ = at_;
  Token found = token();
  found.span = span_of(begin_, at_);
  last_end_ = at_;
  after_dot_ = found.key == ".";
  return found;
}

char Lexer::peek(std::size_t ahead) const {
  return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
}

std::string_view Lexer::since(std::size_t begin) const { return text_.substr(begin, at_ - begin); }

void Lexer::fail(std::size_t begin, const std::string& message) const {
  throw Refusal(Fault::syntax, span_of(begin, at_), message);
}

std::string_view Lexer::take_character() {
  const std::size_t begin = at_;
  at_ += utf8_character_size(text_.substr(at_));
  const std::uint32_t code = code_point_of(since(begin));
  if (code == 0 || turns_text(code)) {
    fail(begin, fmt::format("the character U+{:04X} is not allowed", code));
  }
  return since(begin);
}

bool Lexer::at_letter() const {
  if (at_ == text_.size()) return false;
  const std::string_view rest = text_.substr(at_);
  return rest[0] == '_' || is_letter(code_point_of(rest.substr(0, utf8_character_size(rest))));
}

void Lexer::skip_name() {
  while (is_digit(peek()) || at_letter()) take_character();
}

void Lexer::skip_blanks() {
  while (at_ < text_.size()) {
    if (" \t\r\n"sv.find(peek()) != std::string_view::npos) {
      ++at_;
    } else if (text_.substr(at_).starts_with(byte_order_mark)) {
      at_ += byte_order_mark.size();
    } else if (peek() == '#') {
      while (at_ < text_.size() && peek() != '\n' && peek() != '\r') take_character();
    } else {
      return;
    }
  }
}

Token Lexer::token() {
  const char first = peek();
  if (is_digit(first)) return number();
  if (at_letter()) return word();
  if (first == '$') return dollar();
  if (first == '`') return {.kind = Token::Kind::quoted, .text = backticked()};
  if (first == '\'' || first == '"') {
    ++at_;
    return string({.quote = first}, false);
  }
  if (first == ')' && !interpolations_.empty() &&
      interpolations_.back().parentheses == parentheses_) {
    const char closing = interpolations_.back().quote;
    interpolations_.pop_back();
    ++at_;
    return string({.quote = closing}, true);
  }
  return symbol();
}

Token Lexer::symbol() {
  const std::string_view rest = text_.substr(at_);
  const auto* found = std::ranges::find_if(
      long_symbols, [&](std::string_view candidate) { return rest.starts_with(candidate); });
  if (found != long_symbols.end()) {
    at_ += found->size();
  } else if (short_symbols.find(take_character()) == std::string_view::npos) {
    const bool looks_blank = rest.starts_with("\u00a0");
    fail(begin_, looks_blank ? "unexpected no-break space (U+00A0); use a plain space"
                             : fmt::format("unexpected character {}", quote(since(begin_))));
  }
  if (rest[0] == '(') ++parentheses_;
  if (rest[0] == ')' && parentheses_ > 0) --parentheses_;
  return {.kind = Token::Kind::symbol, .key = std::string(since(begin_))};
}

Token Lexer::word() {
  skip_name();
  const std::string_view name = since(begin_);
  if (const char next = peek(); next == '\'' || next == '"') {
    if (name != "r" && name != "b" && name != "rb" && name != "br") {
      fail(begin_, fmt::format("a string's prefix is 'r', 'b' or both, not {}", quote(name)));
    }
    ++at_;
    return string({.quote = next, .raw = name != "b", .bytes = name != "r"}, false);
  }
  std::string key(name);
  for (char& byte : key) {
    if (byte >= 'A' && byte <= 'Z') byte = static_cast<char>(byte - 'A' + 'a');
  }
  if (is_dunder(name) && !is_reserved(key)) fail(begin_, "a name may not begin and end with '__'");
  return {.kind = Token::Kind::word, .key = std::move(key), .text = std::string(name)};
}

Token Lexer::dollar() {
  ++at_;
  if (peek() == '`') return {.kind = Token::Kind::parameter, .text = backticked()};
  skip_name();
  const std::string_view name = since(begin_ + 1);
  const bool numbered = !name.empty() && is_digit(name[0]);
  if (peek() == '$') {
    ++at_;
    if (numbered) fail(begin_, "the tag of a dollar-quoted string may not begin with a digit");
    return dollar_string(since(begin_));
  }
  if (name.empty() || (numbered && !std::ranges::all_of(name, is_digit))) {
    fail(begin_, "expected a name or a number after '$'");
  }
  return {.kind = Token::Kind::parameter, .text = std::string(name)};
}

std::string Lexer::backticked() {
  std::string name;
  for (++at_; peek() != '`' || peek(1) == '`'; name += take_character()) {
    if (at_ == text_.size()) fail(begin_, "this name has no closing `");
    if (peek() == '`') ++at_;
  }
  ++at_;
  if (name.empty()) fail(begin_, "a name may not be empty");
  if (name[0] == '@' || name[0] == '$') fail(begin_, "a name may not begin with '@' or '$'");
  if (name.find("::") != std::string::npos) fail(begin_, "a name may not hold '::'");
  if (is_dunder(name)) fail(begin_, "a name may not begin and end with '__'");
  return name;
}

}  // namespace kith::query::syntax
