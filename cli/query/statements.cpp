#include "cli/query/statements.hpp"

#include <algorithm>
#include <string>

namespace kith::cli {
namespace {

bool is_word_byte(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
         (byte >= '0' && byte <= '9') || byte == '_' || (byte & 0x80) != 0;
}

bool is_quote(char byte) { return byte == '\'' || byte == '"'; }

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  /// Empty at the end. A string that is not closed runs to the end.
  std::string_view next() {
    skip_blanks();
    const std::size_t start = at_;
    if (at_ < text_.size()) skip_token();
    return text_.substr(start, at_ - start);
  }

  [[nodiscard]] bool is_in_brackets() const { return !open_.empty(); }

 private:
  void skip_blanks() {
    while (true) {
      at_ = std::min(text_.find_first_not_of(" \t\r\n\f\v", at_), text_.size());
      if (peek() != '#') return;
      skip_past("\n");
    }
  }

  void skip_token() {
    const std::size_t start = at_;
    const char first = text_[at_++];
    if (is_word_byte(first)) {
      skip_word();
      const std::string_view word = text_.substr(start, at_ - start);
      const bool raw = word == "r" || word == "rb" || word == "br";
      if (raw && is_quote(peek())) skip_past(text_.substr(at_++, 1));
    } else if (first == '$') {
      skip_word();
      if (peek() == '$') {
        ++at_;
        skip_past(text_.substr(start, at_ - start));
      } else if (peek() == '`' && at_ == start + 1) {
        ++at_;
        skip_past("`");
      }
    } else if (first == '`') {
      skip_past("`");
    } else if (is_quote(first)) {
      skip_string(first);
    } else if (first == '(' || first == '[' || first == '{') {
      open_ += first;
    } else if ((first == ')' || first == ']' || first == '}') && !open_.empty()) {
      const char opener = open_.back();
      open_.pop_back();
      if (is_quote(opener)) skip_string(opener);
    }
  }

  /// To its end, or to the `\(` of an expression inside it.
  void skip_string(char quote) {
    while (at_ < text_.size()) {
      const char byte = text_[at_++];
      if (byte == quote) return;
      if (byte == '\\' && at_ < text_.size() && text_[at_++] == '(') {
        open_ += quote;
        return;
      }
    }
  }

  void skip_word() {
    while (is_word_byte(peek())) ++at_;
  }

  void skip_past(std::string_view end) {
    const std::size_t found = text_.find(end, at_);
    at_ = found == std::string_view::npos ? text_.size() : found + end.size();
  }

  [[nodiscard]] char peek() const { return at_ < text_.size() ? text_[at_] : '\0'; }

  std::string_view text_;
  std::size_t at_ = 0;
  /// The open brackets. A quote stands for an expression inside a string.
  std::string open_;
};

}  // namespace

std::vector<Statement> split_statements(std::string_view text) {
  std::vector<Statement> statements;
  std::vector<std::string_view> tokens;
  const auto finish = [&](bool ended) {
    if (tokens.empty()) return;
    const std::string_view whole(tokens.front().begin(), tokens.back().end());
    statements.push_back({whole, std::move(tokens), ended});
    tokens = {};
  };
  Scanner scanner(text);
  for (std::string_view token = scanner.next(); !token.empty(); token = scanner.next()) {
    if (token == ";" && !scanner.is_in_brackets()) {
      finish(true);
    } else {
      tokens.push_back(token);
    }
  }
  finish(false);
  return statements;
}

}  // namespace kith::cli
