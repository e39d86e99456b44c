#pragma once

#include <functional>

#include "base/result.hpp"
#include "kith/value.hpp"

/// JSON as databases and Java write it, which holds more than `parse_json` takes.
namespace kith::ingest {

/// Escapes the control characters in strings, and has `append` write each word outside of them.
[[nodiscard]] std::string rewrite_words(
    std::string_view text,
    const std::function<void(std::string& out, std::string_view word)>& append);

/// For JSON inside a string. NaN, Infinity and numbers beyond 64 bits become strings. The value has
/// `levels` around it in its document, which count towards its depth.
[[nodiscard]] Result<Value> parse_embedded_json(std::string_view text, std::size_t levels);

}  // namespace kith::ingest
