#pragma once

#include <string>
#include <string_view>

namespace kith {

/// Leaves only what RFC 3986 calls unreserved: for a part of a URL, or a field of an id.
[[nodiscard]] std::string percent_encode(std::string_view text);

}  // namespace kith
