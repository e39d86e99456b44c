#pragma once

#include <memory>
#include <string>

#include "base/result.hpp"
#include "cli/query/signals.hpp"

namespace kith::cli {

/// Reads lines of UTF-8 from the terminal on standard input, with libedit.
class LineEditor {
 public:
  enum class Key : std::uint8_t { enter, interrupt, end };

  struct Line {
    /// What ended it: Enter, Ctrl-C or Ctrl-D.
    Key key = Key::enter;
    /// With its line end. One from the history may be several lines.
    std::string text{};
  };

  /// It sets the process's locale for characters. `signals` outlives it.
  static Result<LineEditor> open(const Signals& signals);

  LineEditor(LineEditor&&) noexcept;
  ~LineEditor();

  Line read(const std::string& prompt);
  /// Lets the arrow keys and Ctrl-R find it.
  void remember(const std::string& entry);

 private:
  struct State;
  explicit LineEditor(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace kith::cli
