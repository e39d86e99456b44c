#pragma once

#include <iosfwd>
#include <string_view>

namespace kith::cli {

/// Where a command's words go. Nothing that passes through it can drive a terminal.
class Console {
 public:
  /// Progress is shown only if `errors` is a terminal.
  Console(std::ostream& output, std::ostream& errors, bool errors_are_terminal)
      : output_(output), errors_(errors), errors_are_terminal_(errors_are_terminal) {}

  /// One line of the result.
  void print(std::string_view line);
  /// Text that ends its own lines.
  void print_text(std::string_view text);
  /// JSON, or a piece of it, with no line end added.
  void print_json(std::string_view json);

  /// A message, perhaps of several lines, for standard error.
  void report(std::string_view message);
  /// A line that whatever comes next replaces.
  void show_progress(std::string_view line);

  /// Returns whether all of the result was written.
  [[nodiscard]] bool finish();

 private:
  void clear_progress();

  std::ostream& output_;
  std::ostream& errors_;
  bool errors_are_terminal_;
  bool progress_shown_ = false;
};

}  // namespace kith::cli
