#pragma once

#include <optional>

#include "authz/requests/forms.hpp"
#include "cluster/node.hpp"
#include "kith/value.hpp"
#include "server/deadlines.hpp"
#include "server/http/http.hpp"

namespace kith::server {

class Cursors;

/// One request, as a route sees it.
struct Call {
  const cluster::Services& node;
  const Request& request;
  Deadlines& deadlines;
  /// The same for path queries, which have a time limit of their own.
  Deadlines& query_deadlines;
  Cursors& cursors;
  /// Stopped when the client leaves or the request's time is up.
  std::stop_token stop;
  /// What the body is, if it is one of OpenFGA's.
  std::optional<authz::Form> form{};
  /// The node has applied it by the time the route runs.
  std::optional<Revision> at_least{};
  /// The revision that the answer is of; the route keeps it up to date.
  std::optional<Revision> revision{};
  /// A part of the response has gone out, and with it the status and the headers.
  bool streaming = false;

  /// For a route under `/stores/{id}`.
  [[nodiscard]] const std::string& store_id() const { return request.path[1]; }
  Result<graph::Snapshot> snapshot();
  /// For where OpenFGA takes a store that does not exist for an empty one.
  Task<Result<std::optional<graph::Snapshot>>> snapshot_if_any();

  /// Ends when this node has applied every write that was acknowledged before the call.
  [[nodiscard]] Task<Result<>> catch_up() const;

  /// Sends the next part of a successful response; the route's own is then the last.
  Task<Result<>> send_part(std::string body);

  /// The body, which must be a JSON object.
  [[nodiscard]] Result<Value> json() const;

  /// A query parameter; empty if it is absent.
  [[nodiscard]] std::string parameter(std::string_view name) const;
  /// Refuses one that is given twice.
  [[nodiscard]] Result<std::optional<std::string>> single_parameter(std::string_view name) const;
  /// A number whose range is still to be checked, or null if it is absent.
  [[nodiscard]] Result<Value> page_size() const;
  /// The id that what is created is to keep from elsewhere, or empty.
  [[nodiscard]] Result<std::string> kept_id() const;
};

using Reply = Task<Result<Response>>;

[[nodiscard]] Response json_response(const Value& body, int status = 200);

}  // namespace kith::server
