#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace kith {

void append_utf8(std::string& out, std::uint32_t code);

/// Of exactly one valid UTF-8 character.
[[nodiscard]] std::uint32_t code_point_of(std::string_view character);

/// In any script.
[[nodiscard]] bool is_letter(std::uint32_t code);

}  // namespace kith
