#include "base/json.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>

#include "base/text.hpp"

namespace kith {
namespace {

class Printer {
 public:
  Printer(std::string& out, bool indented) : out_(out), indented_(indented) {}

  void operator()(std::nullptr_t) { out_ += "null"; }
  void operator()(bool value) { out_ += value ? "true" : "false"; }
  void operator()(std::int64_t value) { number(value); }
  void operator()(std::uint64_t value) { number(value); }
  void operator()(const std::string& value) { append_json_string(out_, value); }

  void operator()(double value) {
    if (!std::isfinite(value)) return (*this)(nullptr);
    const std::size_t start = out_.size();
    number(value);
    // Without a point, the text would read back as an integer, or as one too large to hold.
    if (out_.find_first_of(".e", start) == std::string::npos) out_ += ".0";
  }

  void operator()(const Value::Array& items) {
    sequence('[', ']', items, [&](const Value& item) { std::visit(*this, item.variant()); });
  }

  void operator()(const Value::Object& members) {
    sequence('{', '}', members, [&](const auto& member) {
      append_json_string(out_, member.first);
      out_ += indented_ ? ": " : ":";
      std::visit(*this, member.second.variant());
    });
  }

 private:
  void number(auto value) {
    std::array<char, 32> digits{};
    out_.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
  }

  void sequence(char open, char close, const auto& items, const auto& print) {
    out_ += open;
    ++depth_;
    for (const auto& item : items) {
      if (&item != items.data()) out_ += ',';
      new_line();
      print(item);
    }
    --depth_;
    if (!items.empty()) new_line();
    out_ += close;
  }

  void new_line() {
    if (indented_) out_.append("\n").append(depth_ * 2, ' ');
  }

  std::string& out_;
  bool indented_;
  std::size_t depth_ = 0;
};

bool is_plain(char byte) { return byte >= ' ' && byte < 0x7f && byte != '"' && byte != '\\'; }

/// Whether all eight bytes are plain. A borrow or a carry can only start at a byte that is not.
bool are_plain(std::uint64_t bytes) {
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
  const std::uint64_t quotes = bytes ^ ones * '"';
  const std::uint64_t backslashes = bytes ^ ones * '\\';
  return ((bytes | (bytes + ones) | (bytes - ones * ' ') | (quotes - ones) | (backslashes - ones)) &
          ones * 0x80) == 0;
}

std::size_t count_plain(std::string_view text) {
  std::size_t size = 0;
  for (std::uint64_t bytes = 0; size + sizeof bytes <= text.size(); size += sizeof bytes) {
    std::memcpy(&bytes, &text[size], sizeof bytes);
    if (!are_plain(bytes)) break;
  }
  while (size < text.size() && is_plain(text[size])) ++size;
  return size;
}

void append_ascii_escape(std::string& out, char byte) {
  constexpr std::string_view special = "\"\\\n\r\t";
  constexpr std::string_view letters = "\"\\nrt";
  if (const std::size_t index = special.find(byte); index != std::string_view::npos) {
    out.append(1, '\\').append(1, letters[index]);
  } else {
    out += fmt::format("\\u{:04x}", static_cast<int>(byte));
  }
}

}  // namespace

void append_json_escaped(std::string& out, std::string_view text) {
  while (true) {
    std::size_t size = count_plain(text);
    out.append(text.data(), size);
    if (size == text.size()) return;
    text.remove_prefix(size);
    size = utf8_character_size(text);
    if (size == 1) {
      append_ascii_escape(out, text[0]);
    } else {
      out += size == 0 ? "\uFFFD" : text.substr(0, size);
    }
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
}

void append_json_wrapped(std::string& out, std::span<const std::string> texts,
                         std::string_view before, std::string_view after) {
  while (!texts.empty()) {
    std::size_t count = 0;
    std::size_t bytes = 0;
    for (; count < texts.size() && count_plain(texts[count]) == texts[count].size(); ++count) {
      bytes += before.size() + texts[count].size() + after.size();
    }
    out.resize(out.size() + bytes);
    char* next = out.data() + out.size() - bytes;
    for (const std::string& text : texts.first(count)) {
      // The parts are a few bytes each, which a loop copies sooner than a call does.
      for (const char byte : before) *next++ = byte;
      next = std::ranges::copy(text, next).out;
      for (const char byte : after) *next++ = byte;
    }
    if (count == texts.size()) return;
    append_json_escaped(out += before, texts[count]);
    out += after;
    texts = texts.subspan(count + 1);
  }
}

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  append_json_escaped(out, text);
  out += '"';
}

void append_json(std::string& out, const Value& value) {
  std::visit(Printer(out, false), value.variant());
}

std::string to_json(const Value& value) {
  std::string out;
  append_json(out, value);
  return out;
}

std::string to_indented_json(const Value& value) {
  std::string out;
  std::visit(Printer(out, true), value.variant());
  return out;
}

}  // namespace kith
