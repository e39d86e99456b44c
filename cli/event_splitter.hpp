#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

namespace kith::cli {

struct SplitEvent {
  /// Where it starts, from 1.
  std::size_t line = 0;
  /// On one line, and not known to be valid JSON. An error if it cannot be given so.
  Result<std::string> text;
};

/// Cuts text into events, holding one at a time. The start of the text decides whether it is JSON
/// Lines, or else arrays of events or indented events. A broken event does not swallow those on
/// later lines.
class EventSplitter {
 public:
  explicit EventSplitter(std::size_t event_limit_bytes) : limit_bytes_(event_limit_bytes) {}

  /// Takes the next piece, cut anywhere, and returns the events that it completes.
  [[nodiscard]] std::vector<SplitEvent> feed(std::string_view text, bool last);

 private:
  enum class Layout : std::uint8_t { unknown, lines, nested };

  static Layout layout_of(std::string_view start, bool whole);

  void split_preamble();
  void split_lines(std::string_view text);
  void scan(char character);
  [[nodiscard]] bool starts_next_event(char character) const;
  /// Returns false if the character starts an event.
  bool scan_between_events(char character);
  void scan_event(char character);
  void append(std::string_view text);
  void emit();

  std::size_t limit_bytes_;
  Layout layout_ = Layout::unknown;
  /// The text so far, while the layout is unknown.
  std::string start_;
  std::vector<SplitEvent> events_;

  std::size_t line_ = 1;
  std::size_t column_ = 0;
  bool line_blank_ = true;
  /// Where the open array of events starts; 0 outside one.
  std::size_t array_line_ = 0;

  struct Partial {
    std::size_t line = 0;
    std::size_t column = 0;
    std::string text{};
    std::string fault{};
    std::string open_brackets{};
    /// The last character outside strings that is not space.
    char last = 0;
    bool in_string = false;
    bool escaped = false;
  };
  /// Its line is 0 between events.
  Partial event_{};
};

}  // namespace kith::cli
