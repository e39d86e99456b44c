#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include "kith/value.hpp"

namespace kith::server {

/// Gives the lines of a body that are not blank.
class Lines {
 public:
  struct Line {
    std::string_view text;
    /// From 1.
    std::size_t number;
  };

  explicit Lines(std::string_view text) : rest_(text) {}

  std::optional<Line> next() {
    while (!rest_.empty()) {
      const std::string_view text = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(text.size() + 1, rest_.size()));
      ++number_;
      if (text.find_first_not_of(" \t") != std::string_view::npos) return Line{text, number_};
    }
    return std::nullopt;
  }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
};

/// An item of an answer's `rejected`.
[[nodiscard]] inline Value rejection(std::size_t line, std::string_view message) {
  return Value::Object{{"line", line}, {"message", message}};
}

}  // namespace kith::server
