#include "cli/console.hpp"

#include <cstdint>
#include <ostream>
#include <string>

#include "base/text.hpp"

namespace kith::cli {
namespace {

std::string printable_lines(std::string_view text) {
  std::string out;
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    out += printable(text.substr(0, end)) + '\n';
    text.remove_prefix(end + 1);
  }
  return out + printable(text);
}

}  // namespace

void Console::print(std::string_view line) {
  clear_progress();
  output_ << printable(line) << '\n';
}

void Console::print_text(std::string_view text) {
  clear_progress();
  output_ << printable_lines(text);
}

void Console::print_json(std::string_view json) {
  clear_progress();
  // JSON lets U+007F to U+009F stand as they are, and `printable` would make them invalid.
  std::string out;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const bool c1_control =
        json[i] == '\xc2' && i + 1 < json.size() && static_cast<std::uint8_t>(json[i + 1]) < 0xa0;
    if (c1_control) ++i;
    if (c1_control || json[i] == '\x7f') {
      out += fmt::format("\\u{:04x}", static_cast<std::uint8_t>(json[i]));
    } else {
      out += json[i];
    }
  }
  output_ << out;
}

void Console::report(std::string_view message) {
  clear_progress();
  errors_ << printable_lines(message) + '\n';
}

void Console::show_progress(std::string_view line) {
  if (!errors_are_terminal_) return;
  // With wrapping off, a long line can still be erased.
  errors_ << fmt::format("\r\x1b[K\x1b[?7l{}\x1b[?7h", printable(line)) << std::flush;
  progress_shown_ = true;
}

bool Console::finish() {
  clear_progress();
  return output_.flush().good();
}

void Console::clear_progress() {
  if (std::exchange(progress_shown_, false)) errors_ << "\r\x1b[K" << std::flush;
}

}  // namespace kith::cli
