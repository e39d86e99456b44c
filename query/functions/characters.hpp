#pragma once

#include <algorithm>
#include <cstring>
#include <string_view>

/// A `str` is UTF-8, and is counted in code points.
namespace kith::query::builtin {

[[nodiscard]] inline bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xc0U) != 0x80;
}

[[nodiscard]] inline std::size_t count_characters(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(text, starts_character));
}

/// All of the text if it has fewer.
[[nodiscard]] inline std::string_view first_characters(std::string_view text, std::size_t count) {
  std::size_t size = 0;
  for (; count > 0 && size < text.size(); --count) {
    do {
      ++size;
    } while (size < text.size() && !starts_character(text[size]));
  }
  return text.substr(0, size);
}

/// As `text.find(part)`, but never in quadratic time.
[[nodiscard]] inline std::size_t find_bytes(std::string_view text, std::string_view part) {
  const void* found = memmem(text.data(), text.size(), part.data(), part.size());
  if (found == nullptr) return std::string_view::npos;
  return static_cast<std::size_t>(static_cast<const char*>(found) - text.data());
}

}  // namespace kith::query::builtin
