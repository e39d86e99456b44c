#include "server/router.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "authz/codes.hpp"
#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"
#include "server/routes.hpp"

namespace kith::server {
namespace {

using authz::Form;

struct Route {
  std::string_view method;
  /// Its segments, where `*` stands for any one.
  std::array<std::string_view, 5> path;
  Reply (*run)(Call&);
  std::optional<authz::Form> form{};

  [[nodiscard]] bool matches(const std::vector<std::string>& asked) const {
    const auto own = std::span(path.begin(), std::ranges::find(path, ""));
    return std::ranges::equal(own, asked, [](std::string_view pattern, const std::string& segment) {
      return pattern == "*" || pattern == segment;
    });
  }
};

constexpr std::array table{
    Route{"POST", {"stores", "*", "check"}, routes::check, Form::check},
    Route{"POST", {"stores", "*", "list-objects"}, routes::list_objects, Form::list_objects},
    Route{"POST", {"stores", "*", "write"}, routes::write, Form::write},
    Route{"POST", {"stores", "*", "edgeql"}, routes::run_query},
    Route{"POST", {"stores", "*", "batch-check"}, routes::batch_check, Form::batch_check},
    Route{"POST", {"stores", "*", "list-users"}, routes::list_users, Form::list_users},
    Route{"POST",
          {"stores", "*", "streamed-list-objects"},
          routes::stream_objects,
          Form::list_objects},
    Route{"POST", {"stores", "*", "expand"}, routes::expand, Form::expand},
    Route{"POST", {"stores", "*", "explain"}, routes::explain},
    Route{"POST", {"stores", "*", "read"}, routes::read, Form::read},
    Route{"GET", {"stores", "*", "changes"}, routes::read_changes},
    Route{"POST", {"stores", "*", "delete-tuples"}, routes::delete_tuples},
    Route{"POST", {"stores", "*", "tuples"}, routes::import_tuples},
    Route{"GET", {"stores", "*", "tuples"}, routes::export_tuples},
    Route{"POST", {"stores", "*", "_bulk"}, routes::bulk},
    Route{"PUT", {"stores", "*", "_bulk"}, routes::bulk},
    Route{"POST", {"stores", "*", "*", "_bulk"}, routes::bulk},
    Route{"PUT", {"stores", "*", "*", "_bulk"}, routes::bulk},
    Route{"PUT", {"stores", "*", "assertions", "*"}, routes::put_assertions, Form::assertions},
    Route{"GET", {"stores", "*", "assertions", "*"}, routes::get_assertions},
    Route{"POST", {"stores", "*", "events"}, routes::publish_events},
    Route{"POST", {"stores", "*", "functions", "*"}, routes::call_function},
    Route{"GET", {"stores", "*", "documents", "*", "*"}, routes::get_document},
    Route{"GET", {"stores", "*", "views", "*", "*"}, routes::get_derived},
    Route{"GET", {"stores", "*", "sources"}, routes::list_sources},
    Route{"GET", {"stores", "*", "ingest"}, routes::ingest_status},
    Route{"GET", {"stores", "*", "dead-letters"}, routes::list_letters},
    Route{"POST", {"stores", "*", "dead-letters", "retry"}, routes::retry_letters},
    Route{"POST", {"stores", "*", "dead-letters", "discard"}, routes::discard_letters},
    Route{"GET", {"stores", "*", "views"}, routes::view_status},
    Route{"GET", {"stores", "*", "views", "*"}, routes::export_view},
    Route{"POST", {"stores", "*", "views", "*", "rebuild"}, routes::rebuild_view},
    Route{"PUT", {"stores", "*", "project"}, routes::put_project},
    Route{"POST", {"stores", "*", "authorization-models"}, routes::write_model, Form::model},
    Route{"GET", {"stores", "*", "authorization-models"}, routes::list_models},
    Route{"GET", {"stores", "*", "authorization-models", "*"}, routes::get_model},
    Route{"POST", {"stores"}, routes::create_store, Form::store},
    Route{"GET", {"stores"}, routes::list_stores},
    Route{"GET", {"stores", "*"}, routes::get_store},
    Route{"DELETE", {"stores", "*"}, routes::delete_store},
    Route{"GET", {"healthz"}, routes::health},
    Route{"GET", {"readyz"}, routes::readiness},
    Route{"GET", {"cluster"}, routes::cluster_status},
    Route{"POST", {"cluster", "nodes", "*", "drain"}, routes::drain_node},
    Route{"DELETE", {"cluster", "nodes", "*"}, routes::remove_node},
    Route{"POST", {"cluster", "rebalance"}, routes::rebalance},
};

Response no_route(const Request& request) {
  std::vector<std::string_view> methods;
  for (const Route& route : table) {
    if (route.matches(request.path)) methods.push_back(route.method);
  }
  const std::string path = quote(fmt::format("/{}", fmt::join(request.path, "/")));
  if (methods.empty())
    return error_response(404, "undefined_endpoint", "there is no route " + path);
  const std::string allowed = fmt::format("{}", fmt::join(methods, ", "));
  const std::string message = fmt::format("{} takes only {}", path, allowed);
  Response response = request.path[0] == "stores"
                          ? error_response(404, "unimplemented", message)
                          : error_response(405, "undefined_endpoint", message);
  response.headers.emplace_back("Allow", allowed);
  return response;
}

/// The statuses and usual codes are OpenFGA's.
Response to_response(const Error& error) {
  const auto respond = [&](int status, std::string_view code) {
    return error_response(status, error.code.empty() ? code : error.code, error.message);
  };
  switch (error.kind) {
    case ErrorKind::invalid:
      return respond(400, "validation_error");
    case ErrorKind::not_found:
      return respond(404, "not_found");
    case ErrorKind::taken:
    case ErrorKind::conflict:
      return respond(409, "Aborted");
    case ErrorKind::unavailable:
    case ErrorKind::cancelled:
      return respond(503, "unavailable");
    case ErrorKind::deadline:
      return respond(500, "deadline_exceeded");
    case ErrorKind::internal:
      break;
  }
  log::error("a request failed: {}", error.message);
  return respond(500, "internal_error");
}

/// OpenFGA's stream reports an error as a gRPC status, whose code is a number.
std::string stream_error(int status, const Error& error) {
  constexpr int invalid_argument = 3;
  constexpr int internal = 13;
  constexpr int unavailable = 14;
  int code = status == 400 ? invalid_argument : internal;
  if (status == 503) code = unavailable;
  const Value fault =
      Value::Object{{"code", code}, {"message", error.message}, {"details", Value::Array()}};
  return R"({"error":)" + to_json(fault) + "}\n";
}

Result<std::optional<Revision>> read_at_least(const Request& request) {
  const std::string* text = request.header("Kith-At-Least");
  if (text == nullptr) return std::nullopt;
  std::uint64_t revision = 0;
  const auto [end, error] = std::from_chars(text->data(), text->data() + text->size(), revision);
  if (error == std::errc() && *end == '\0') return Revision{revision};
  return invalid("the header Kith-At-Least is {}, and must be a revision number", quote(*text));
}

/// Refusals that a node gives wrongly if it lacks what another has just acknowledged.
bool may_be_from_lag(const Error& error) {
  constexpr std::array codes{"store_id_not_found", "latest_authorization_model_not_found",
                             "authorization_model_not_found", "view_not_found",
                             authz::codes::write_failed};
  return error.kind == ErrorKind::taken ||
         std::ranges::any_of(codes, [&](const char* code) { return error.code == code; });
}

Reply run(const Route& route, Call& call) {
  if (call.request.path[0] != "stores") co_return co_await route.run(call);
  cluster::Membership* cluster = call.node.cluster;
  if (cluster != nullptr) KITH_CO_TRY(cluster->fresh());
  if (call.request.path.size() > 1 && !is_ulid(call.store_id())) {
    co_return invalid("the store id {} is not a ULID; GET /stores?name=... finds a store's id",
                      quote(call.store_id()));
  }
  KITH_CO_ASSIGN(call.at_least, read_at_least(call.request));
  if (call.at_least) {
    KITH_CO_TRY(co_await call.node.backend.replica.applied().reach(*call.at_least, call.stop));
  }
  Result<Response> result = co_await route.run(call);
  if (result || cluster == nullptr || !may_be_from_lag(result.error())) co_return result;
  KITH_CO_TRY(co_await cluster->catch_up(call.stop));
  co_return co_await route.run(call);
}

}  // namespace

Task<Response> Router::handle(const Request& request) {
  const auto* route = std::ranges::find_if(table, [&](const Route& each) {
    return each.method == request.method && each.matches(request.path);
  });
  if (route == table.end()) co_return no_route(request);

  const Deadlines::Watch watch(deadlines_, request.stop);
  Call call{node_, request, deadlines_, query_deadlines_, cursors_, watch.token(), route->form};
  Result<Response> result = co_await run(*route, call);
  if (!result && call.stop.stop_requested() && !request.stop.stop_requested() &&
      result.error().kind == ErrorKind::cancelled) {
    result = fail(ErrorKind::deadline, "the request was not done within {} ms (--request-timeout)",
                  deadlines_.time().count());
    // Then it was waiting for what the cluster cannot do now, and another try may succeed.
    if (const Result<> ready = node_.cluster != nullptr ? node_.cluster->ready() : Result<>();
        !ready) {
      result = Failure(ready.error());
    }
  }
  if (!result) {
    Response refusal = to_response(result.error());
    // A body that cannot be decoded never becomes a stream.
    if (route->run == routes::stream_objects && call.json()) {
      refusal.body = stream_error(refusal.status, result.error());
    }
    result = std::move(refusal);
  }
  Response response = *std::move(result);
  if (request.path[0] == "stores") {
    const Revision revision = call.revision.value_or(node_.backend.replica.applied().current());
    response.headers.emplace_back("Kith-Revision", std::to_string(raw(revision)));
  }
  co_return response;
}

}  // namespace kith::server
