#pragma once

#include <span>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith {

/// Parses one UTF-8 JSON value. An error names the cause and, where it is known, the byte.
[[nodiscard]] Result<Value> parse_json(std::string_view text);

/// On one line, without spaces. A number that is not finite becomes null.
[[nodiscard]] std::string to_json(const Value& value);
void append_json(std::string& out, const Value& value);

/// Indented, for people.
[[nodiscard]] std::string to_indented_json(const Value& value);

/// Appends `text` in quotes. A byte that is not UTF-8 becomes U+FFFD, so the result is always JSON.
void append_json_string(std::string& out, std::string_view text);

/// Appends `text` as it stands inside quotes.
void append_json_escaped(std::string& out, std::string_view text);

/// Appends each text as `append_json_escaped` does, between `before` and `after`.
void append_json_wrapped(std::string& out, std::span<const std::string> texts,
                         std::string_view before, std::string_view after);

}  // namespace kith
