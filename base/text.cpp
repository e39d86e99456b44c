#include "base/text.hpp"

#include <iconv.h>
#include <simdjson.h>

#include <algorithm>
#include <cstdint>

namespace kith {
namespace {

using namespace std::string_view_literals;

/// From the byte-order mark or, without one, from the zeros around an ASCII first character.
const char* wide_encoding_of(std::string_view bytes) {
  const auto zero = [&](std::size_t index) { return index < bytes.size() && bytes[index] == 0; };
  if (zero(0) && zero(1)) return "UTF-32BE";
  const bool little_endian = bytes.starts_with("\xff\xfe") || zero(1);
  if (little_endian) return zero(2) && zero(3) ? "UTF-32LE" : "UTF-16LE";
  return bytes.starts_with("\xfe\xff") || zero(0) ? "UTF-16BE" : nullptr;
}

Result<std::string> convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return invalid("the text is {}, which this system cannot read; save it as UTF-8", encoding);
  }
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left == 0) return text;
  return invalid("line {}: the text starts as {} but does not go on so; save it as UTF-8",
                 std::ranges::count(text, '\n') + 1, encoding);
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t size = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[size++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(size);
}

}  // namespace

std::string_view without_byte_order_mark(std::string_view text) {
  constexpr auto mark = "\uFEFF"sv;
  while (text.starts_with(mark)) text.remove_prefix(mark.size());
  return text;
}

Result<std::string> normalise_text(std::string_view bytes) {
  std::string text(bytes);
  if (const char* encoding = wide_encoding_of(bytes)) {
    KITH_ASSIGN(text, convert(std::move(text), encoding));
  }
  text.erase(0, text.size() - without_byte_order_mark(text).size());
  unify_line_ends(text);
  return text;
}

Result<std::string> decode_text(std::string_view bytes) {
  KITH_ASSIGN(std::string text, normalise_text(bytes));
  const auto offset = find_invalid_utf8(text);
  if (!offset) return text;
  const auto line = std::ranges::count(std::string_view(text).substr(0, *offset), '\n') + 1;
  return invalid("line {}: the byte {} is not UTF-8; save the file as UTF-8", line,
                 printable(text.substr(*offset, 1)));
}

std::size_t utf8_character_size(std::string_view text) {
  if (text.empty()) return 0;
  const auto first = static_cast<std::uint8_t>(text[0]);
  if (first < 0x80) return 1;
  const auto size = static_cast<std::size_t>(std::countl_one(first));
  return size <= text.size() && simdjson::validate_utf8(text.data(), size) ? size : 0;
}

std::optional<std::size_t> find_invalid_utf8(std::string_view text) {
  if (simdjson::validate_utf8(text)) return std::nullopt;
  std::size_t offset = 0;
  while (const std::size_t size = utf8_character_size(text.substr(offset))) offset += size;
  return offset;
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    std::size_t size = utf8_character_size(text);
    const auto first = static_cast<std::uint8_t>(text[0]);
    const bool c1_control = size == 2 && first == 0xc2 && static_cast<std::uint8_t>(text[1]) < 0xa0;
    if (size == 0 || first < ' ' || first == 0x7f || c1_control) {
      out += fmt::format("\\x{:02x}", first);
      size = 1;
    } else {
      out += text.substr(0, size);
    }
    text.remove_prefix(size);
  }
  return out;
}

std::string quote(std::string_view text) {
  constexpr std::size_t shown_bytes = 200;
  std::size_t size = 0;
  while (size < std::min(text.size(), shown_bytes)) {
    size += std::max<std::size_t>(utf8_character_size(text.substr(size)), 1);
  }
  return fmt::format("'{}{}'", printable(text.substr(0, size)), size < text.size() ? "..." : "");
}

}  // namespace kith
