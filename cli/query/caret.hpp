#pragma once

#include <string>
#include <string_view>

namespace kith::cli {

/// Two lines: the one of `text` in which the bytes from `begin` to `end` start, and carets under
/// those bytes. A line wider than `columns` is cut around the place. Any offsets will do.
[[nodiscard]] std::string underline(std::string_view text, std::size_t begin, std::size_t end,
                                    std::size_t columns);

}  // namespace kith::cli
