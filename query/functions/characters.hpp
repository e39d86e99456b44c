#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// A `str` is UTF-8, and is counted in code points.
namespace kith::query::builtin {

struct Call;

[[nodiscard]] inline bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xc0U) != 0x80;
}

[[nodiscard]] std::size_t count_characters(std::string_view text);

/// All of the text if it has fewer.
[[nodiscard]] std::string_view first_characters(std::string_view text, std::size_t count);

/// As `text.find(part)`, but never in quadratic time.
[[nodiscard]] std::size_t find_bytes(std::string_view text, std::string_view part);

enum class Letters : std::uint8_t { small, capital };

[[nodiscard]] std::string with_case(const Call& call, std::size_t argument, Letters letters);

}  // namespace kith::query::builtin
