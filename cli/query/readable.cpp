#include "cli/query/readable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "cli/query/glyphs.hpp"

namespace kith::cli {
namespace {

std::string to_literal(std::string_view text) {
  constexpr std::string_view special = "'\\\n\r\t";
  constexpr std::string_view letters = "'\\nrt";
  std::string out = "'";
  while (!text.empty()) {
    const Glyph glyph = first_glyph(text);
    const auto code = static_cast<unsigned>(glyph.code);
    if (const std::size_t index = special.find(text[0]); index != std::string_view::npos) {
      out.append(1, '\\').append(1, letters[index]);
    } else if (!glyph.is_control()) {
      out += text.substr(0, glyph.bytes);
    } else {
      out += code < 0x80 ? fmt::format("\\x{:02x}", code) : fmt::format("\\u{:04x}", code);
    }
    text.remove_prefix(glyph.bytes);
  }
  return out + '\'';
}

/// The names in a JSON value can be any text.
std::string to_label(const std::string& name) {
  const std::string literal = to_literal(name);
  const bool plain = !name.empty() && literal.size() == name.size() + 2 &&
                     std::ranges::all_of(name, [](unsigned char byte) {
                       return std::isalnum(byte) != 0 || byte == '_' || byte == '@' || byte >= 0x80;
                     });
  return (plain ? name : literal) + ": ";
}

/// A scalar is all `head`. Anything else is `head`, its parts and `tail`.
struct Block {
  std::string head;
  std::vector<Block> parts{};
  std::string_view tail{};
  /// On one line.
  std::size_t columns = 0;
};

Block to_block(const ExactJson& value, std::string label, bool is_set) {
  const bool is_member = !label.empty();
  Block block{std::move(label)};
  if (value.is_array() || value.is_object()) {
    const bool braces = is_set || value.is_object();
    block.head += braces ? '{' : '[';
    block.tail = braces ? "}" : "]";
    for (const ExactJson& part : value.parts) {
      block.parts.push_back(to_block(part, value.is_object() ? to_label(part.name) : "", false));
      block.columns += block.parts.back().columns + (block.parts.size() > 1 ? 2 : 0);
    }
  } else if (value.is_string()) {
    block.head += to_literal(value.string());
  } else {
    block.head += is_member && value.text == "null" ? "{}" : value.text;
  }
  block.columns += columns_of(block.head) + block.tail.size();
  return block;
}

void write_flat(const Block& block, std::string& out) {
  out += block.head;
  for (const Block& part : block.parts) {
    if (&part != block.parts.data()) out += ", ";
    write_flat(part, out);
  }
  out += block.tail;
}

void write(const Block& block, std::size_t indent, std::size_t columns, std::string& out) {
  const std::size_t comma = indent > 0 ? 1 : 0;
  if (block.parts.empty() || indent + block.columns + comma <= columns) {
    write_flat(block, out);
    return;
  }
  out += block.head;
  for (const Block& part : block.parts) {
    out.append("\n").append(indent + 2, ' ');
    write(part, indent + 2, columns, out);
    out += ',';
  }
  out.append("\n").append(indent, ' ').append(block.tail);
}

}  // namespace

std::string to_readable(const ExactJson& data, std::size_t columns) {
  std::string out;
  write(to_block(data, "", true), 0, columns, out);
  return out + '\n';
}

}  // namespace kith::cli
