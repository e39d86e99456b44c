#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>

#include "base/result.hpp"

namespace kith::cli {

/// `2GiB`, `1.5gib`, `512MB` (powers of 1000), `512M` (powers of 1024) or a number of bytes.
[[nodiscard]] Result<std::uint64_t> parse_size(std::string_view text);

/// `250ms`, `1.5s`, `10m`, `1h30m`, `7d` or `0`.
[[nodiscard]] Result<std::chrono::milliseconds> parse_duration(std::string_view text);

}  // namespace kith::cli
