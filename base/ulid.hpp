#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace kith {

/// A new ULID: 26 characters that sort by their time, to the millisecond.
[[nodiscard]] std::string make_ulid(std::chrono::system_clock::time_point time);

/// The same, but sorting after `former` (a ULID, or empty) even if the clock has not moved on.
[[nodiscard]] std::string make_ulid_after(std::string_view former,
                                          std::chrono::system_clock::time_point time);

[[nodiscard]] bool is_ulid(std::string_view text);

}  // namespace kith
