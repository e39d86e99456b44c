#pragma once

#include <chrono>
#include <cstdio>
#include <memory>
#include <string>

#include "base/result.hpp"

namespace kith::cli {

/// A file or a pipe, read as UTF-8 with "\n" line ends. Every error starts with its name.
class InputFile {
 public:
  /// `-` is standard input.
  static Result<InputFile> open(const std::string& path);

  /// The next piece of text, as `normalise_text` gives it; perhaps empty. UTF-8 is read a piece
  /// at a time, and wider encodings whole.
  Result<std::string> read_text();
  [[nodiscard]] bool ended() const { return ended_; }

  /// All of it, as `decode_text` gives it.
  Result<std::string> read_whole(std::size_t limit_bytes);

  /// Whether a read would return without a longer wait than this.
  [[nodiscard]] bool ready_within(std::chrono::milliseconds time) const;

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Empty if the size is unknown; otherwise as " (40%)".
  [[nodiscard]] std::string progress() const;

 private:
  using Handle = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  InputFile(Handle file, std::string name, std::size_t size_bytes);

  /// Appends to `bytes_`, or sets `ended_`.
  Result<> read_more();

  Handle file_;
  std::string name_;
  std::size_t size_bytes_;
  std::size_t read_bytes_ = 0;
  std::string bytes_;
  bool started_ = false;
  bool ended_ = false;
};

}  // namespace kith::cli
