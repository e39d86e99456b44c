#include "base/json.hpp"

#include <array>
#include <charconv>
#include <cmath>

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
    std::size_t size = 0;
    while (size < text.size() && is_plain(text[size])) ++size;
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
