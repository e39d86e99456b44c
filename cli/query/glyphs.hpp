#pragma once

#include <cstddef>
#include <string_view>

/// Characters, as a terminal shows them.
namespace kith::cli {

struct Glyph {
  /// U+FFFD for a byte that is not UTF-8.
  char32_t code = 0;
  std::size_t bytes = 1;

  /// 2 for a wide character, and 0 for one that combines with the last.
  [[nodiscard]] std::size_t columns() const;
  /// Whether it would move the cursor, or change the order in which text is shown.
  [[nodiscard]] bool is_control() const;
};

/// `text` is not empty.
[[nodiscard]] Glyph first_glyph(std::string_view text);

[[nodiscard]] std::size_t columns_of(std::string_view text);

}  // namespace kith::cli
