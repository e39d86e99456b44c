#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace kith {

/// A new ULID: 26 characters that sort by their time, to the millisecond.
[[nodiscard]] std::string make_ulid(std::chrono::system_clock::time_point time);

[[nodiscard]] bool is_ulid(std::string_view text);

}  // namespace kith
