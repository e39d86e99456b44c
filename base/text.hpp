#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace kith {

/// Turns a file's bytes into UTF-8 with "\n" line ends and no byte-order mark. It reads UTF-8, and
/// UTF-16 and UTF-32 in either byte order. Bytes of another encoding pass through unchanged, so
/// that a reader of lines can refuse only the lines that hold them.
[[nodiscard]] Result<std::string> normalise_text(std::string_view bytes);

/// The same for a file that counts only as a whole: fails, naming the line, unless it is all text.
[[nodiscard]] Result<std::string> decode_text(std::string_view bytes);

/// For UTF-8 text that may have started a file.
[[nodiscard]] std::string_view without_byte_order_mark(std::string_view text);

/// The bytes of the character that starts `text`, or 0 if they are not UTF-8.
[[nodiscard]] std::size_t utf8_character_size(std::string_view text);

/// The offset of the first byte that is not UTF-8.
[[nodiscard]] std::optional<std::size_t> find_invalid_utf8(std::string_view text);

/// With control characters and stray bytes as \xNN: safe for a log line or a terminal.
[[nodiscard]] std::string printable(std::string_view text);

/// In single quotes, and cut short if long: for naming a user's value in a message.
[[nodiscard]] std::string quote(std::string_view text);

}  // namespace kith
