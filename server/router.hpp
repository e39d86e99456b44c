#pragma once

#include <chrono>

#include "server/cursors.hpp"
#include "server/deadlines.hpp"
#include "server/http/http.hpp"

namespace kith::cluster {
struct Services;
}

namespace kith::server {

/// Finds a request's route, and does for it what all share: the deadline, `Kith-At-Least`,
/// `Kith-Revision`, and errors as responses. Thread-safe.
class Router {
 public:
  Router(const cluster::Services& node, std::chrono::milliseconds request_time,
         std::chrono::milliseconds query_time, std::size_t cursor_bytes)
      : node_(node),
        deadlines_(request_time),
        query_deadlines_(query_time),
        cursors_(cursor_bytes) {}

  Task<Response> handle(const Request& request);

 private:
  const cluster::Services& node_;
  Deadlines deadlines_;
  Deadlines query_deadlines_;
  Cursors cursors_;
};

}  // namespace kith::server
