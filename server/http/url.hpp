#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "server/http/http.hpp"

namespace kith::server {

struct HostPort {
  /// A name or a number, without brackets. Empty stands for every interface.
  std::string host;
  std::uint16_t port = 0;
};

/// Reads `host:port`, `[::1]:port` or `:port`.
[[nodiscard]] Result<HostPort> parse_host_port(std::string_view text);
[[nodiscard]] std::string to_string(const HostPort& address);

/// Appends to `request.path` and `request.query` what the target of a request line holds.
[[nodiscard]] Result<> parse_target(std::string_view target, Request& request);

}  // namespace kith::server
