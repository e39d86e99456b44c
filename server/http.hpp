#pragma once

#include <functional>
#include <stop_token>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/task.hpp"

namespace kith::server {

using Fields = std::vector<std::pair<std::string, std::string>>;

struct Request {
  std::string method;
  /// The path's segments, each percent-decoded: `/stores/a%2Fb` is {"stores", "a/b"}.
  std::vector<std::string> path{};
  /// Decoded too.
  Fields query{};
  Fields headers{};
  std::string body{};
  /// Stopped when the client leaves, or the server stops, before the response is ready.
  std::stop_token stop{};

  /// Each gives null if it is absent. A header's name is matched in any case.
  [[nodiscard]] const std::string* header(std::string_view name) const;
  [[nodiscard]] const std::string* parameter(std::string_view name) const;
};

/// The body is JSON, or empty.
struct Response {
  int status = 200;
  std::string body{};
  Fields headers{};
};

/// Runs on a network thread, and must not block. The request outlives the task.
using Handler = std::function<Task<Response>(const Request&)>;

}  // namespace kith::server
