#pragma once

#include <optional>

#include "base/value.hpp"
#include "cluster/node.hpp"
#include "server/deadlines.hpp"
#include "server/http.hpp"

namespace kith::server {

/// One request, as a route sees it.
struct Call {
  const cluster::Services& node;
  const Request& request;
  Deadlines& deadlines;
  /// Stopped when the client leaves or the request's time is up.
  std::stop_token stop;
  /// The node has applied it by the time the route runs.
  std::optional<Revision> at_least{};
  /// The revision that the answer is of; the route keeps it up to date.
  std::optional<Revision> revision{};

  /// For a route under `/stores/{id}`.
  [[nodiscard]] const std::string& store_id() const { return request.path[1]; }
  Result<graph::Snapshot> snapshot();

  /// The body, which must be a JSON object.
  [[nodiscard]] Result<Value> json() const;

  /// A query parameter; empty if it is absent.
  [[nodiscard]] std::string parameter(std::string_view name) const;
  [[nodiscard]] Result<std::size_t> page_size() const;
};

using Reply = Task<Result<Response>>;

[[nodiscard]] Response json_response(const Value& body, int status = 200);

}  // namespace kith::server
