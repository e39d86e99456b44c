#include "cli/query/glyphs.hpp"

#include <clocale>
#include <cwchar>

#include "base/text.hpp"

namespace kith::cli {

std::size_t Glyph::columns() const {
  if (code < 0x80) return 1;
  // Part of the C library, and the same whatever the user's language.
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t former = uselocale(unicode);
  const int width = wcwidth(static_cast<wchar_t>(code));
  uselocale(former);
  return width < 0 ? 1 : static_cast<std::size_t>(width);
}

bool Glyph::is_control() const {
  return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

Glyph first_glyph(std::string_view text) {
  const std::size_t bytes = utf8_character_size(text);
  if (bytes == 0) return {U'\uFFFD', 1};
  char32_t code = static_cast<unsigned char>(text[0]);
  if (bytes > 1) code &= 0x7fU >> bytes;
  for (const char byte : text.substr(1, bytes - 1)) {
    code = code << 6 | (static_cast<unsigned char>(byte) & 0x3fU);
  }
  return {code, bytes};
}

std::size_t columns_of(std::string_view text) {
  std::size_t columns = 0;
  while (!text.empty()) {
    const Glyph glyph = first_glyph(text);
    columns += glyph.columns();
    text.remove_prefix(glyph.bytes);
  }
  return columns;
}

}  // namespace kith::cli
