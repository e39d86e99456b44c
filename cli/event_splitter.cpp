#include "cli/event_splitter.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/limits.hpp"

namespace kith::cli {
namespace {

constexpr auto none = std::string_view::npos;
constexpr std::string_view spaces = " \t\n";
constexpr std::string_view byte_order_mark = "\uFEFF";

/// A first line longer than this is not the start of an indented event.
constexpr std::size_t lookahead_bytes = 64 * limits::kib;

bool is_space(char character) { return character == ' ' || character == '\t' || character == '\n'; }

}  // namespace

std::vector<SplitEvent> EventSplitter::feed(std::string_view text, bool last) {
  std::string start;
  if (layout_ == Layout::unknown) {
    start_ += text;
    split_preamble();
    layout_ = layout_of(start_, last || start_.size() > lookahead_bytes);
    if (layout_ == Layout::unknown) return std::exchange(events_, {});
    start.swap(start_);
    text = start;
  }
  if (layout_ == Layout::lines) {
    split_lines(text);
  } else {
    for (const char character : text) scan(character);
  }
  if (last) {
    emit();
    if (array_line_ != 0) {
      events_.push_back({line_blank_ && line_ > array_line_ ? line_ - 1 : line_,
                         invalid("the array that starts on line {} is not closed", array_line_)});
    }
  }
  return std::exchange(events_, {});
}

/// Lines before the first bracket, such as a comment, say nothing of the layout.
void EventSplitter::split_preamble() {
  std::string_view rest = start_;
  for (std::size_t end = rest.find('\n'); end != none; end = rest.find('\n')) {
    const char first = rest[rest.find_first_not_of(" \t")];
    if (first == '{' || first == '[') break;
    split_lines(rest.substr(0, end + 1));
    rest.remove_prefix(end + 1);
  }
  event_ = {};
  start_.erase(0, start_.size() - rest.size());
}

EventSplitter::Layout EventSplitter::layout_of(std::string_view start, bool whole) {
  const Layout undecided = whole ? Layout::lines : Layout::unknown;
  start.remove_prefix(std::min(start.find_first_not_of(spaces), start.size()));
  if (start.starts_with('[')) {
    const std::size_t next = start.find_first_not_of(spaces, 1);
    if (next == none) return undecided;
    const bool alone = start.substr(0, next).find('\n') != none;
    return alone || start[next] == '{' || start[next] == ']' ? Layout::nested : Layout::lines;
  }
  const std::size_t end = start.find('\n');
  if (end == none) return undecided;
  if (!start.starts_with('{') || parse_json(start.substr(0, end))) return Layout::lines;
  // The first line is either broken, or goes on in the second.
  const std::size_t next = start.find_first_not_of(spaces, end);
  if (next == none) return undecided;
  const bool goes_on = start[next] == '"' || start[next] == ',' || start[next - 1] != '\n';
  return goes_on ? Layout::nested : Layout::lines;
}

void EventSplitter::split_lines(std::string_view text) {
  while (true) {
    const std::size_t end = text.find('\n');
    event_.line = line_;
    append(text.substr(0, end));
    if (end == none) return;
    emit();
    ++line_;
    text.remove_prefix(end + 1);
  }
}

void EventSplitter::scan(char character) {
  if (event_.line != 0 && starts_next_event(character)) emit();
  if (event_.line != 0) {
    scan_event(character);
  } else if (!scan_between_events(character)) {
    event_.line = line_;
    event_.column = column_;
    scan_event(character);
  }
  if (character == '\n') ++line_;
  column_ = character == '\n' ? 0 : column_ + 1;
  line_blank_ = character == '\n' || (line_blank_ && is_space(character));
}

/// An object that starts a line no further in than this event, where JSON does not allow one.
bool EventSplitter::starts_next_event(char character) const {
  if (character != '{' || !line_blank_ || column_ > event_.column) return false;
  const bool in_array = event_.open_brackets.ends_with('[');
  return event_.last != ':' && event_.last != '[' && !(in_array && event_.last == ',');
}

bool EventSplitter::scan_between_events(char character) {
  if (character == '[' && array_line_ == 0) {
    array_line_ = line_;
  } else if (character == ']' && array_line_ != 0) {
    array_line_ = 0;
  } else {
    return is_space(character) || character == ',';
  }
  return true;
}

void EventSplitter::scan_event(char character) {
  if (event_.in_string && character == '\n') {
    if (event_.fault.empty()) {
      event_.fault = fmt::format("not valid JSON: a string on line {} is not closed", line_);
    }
    event_.in_string = event_.escaped = false;
  }
  if (event_.in_string) {
    event_.in_string = event_.escaped || character != '"';
    event_.escaped = !event_.escaped && character == '\\';
    append({&character, 1});
    return;
  }

  std::string& open = event_.open_brackets;
  const bool ends_array = character == ']' && array_line_ != 0;
  if (open.empty() && (character == '\n' || character == ',' || ends_array)) {
    emit();  // Something that is no object.
    scan_between_events(character);
    return;
  }
  append(character == '\n' ? " " : std::string_view(&character, 1));
  if (!is_space(character)) event_.last = character;
  if (character == '"') {
    event_.in_string = true;
  } else if ((character == '{' || character == '[') && open.size() < limit_bytes_) {
    open += character;
  } else if ((character == '}' || character == ']') && !open.empty()) {
    open.pop_back();
    if (open.empty()) emit();
  }
}

void EventSplitter::append(std::string_view text) {
  if (!event_.fault.empty()) return;
  if (event_.text.size() + text.size() > limit_bytes_) {
    event_.fault = fmt::format("the event is larger than {} MiB", limit_bytes_ / limits::mib);
  } else {
    event_.text += text;
  }
}

void EventSplitter::emit() {
  Partial event = std::exchange(event_, {});
  // Files that were joined keep their marks.
  if (event.text.starts_with(byte_order_mark)) event.text.erase(0, byte_order_mark.size());
  if (!event.fault.empty()) {
    events_.push_back({event.line, invalid("{}", event.fault)});
  } else if (event.text.find_first_not_of(spaces) != none) {
    events_.push_back({event.line, std::move(event.text)});
  }
}

}  // namespace kith::cli
