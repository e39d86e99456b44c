#include "authz/evaluation/list_users.hpp"
#include "base/cancellation.hpp"
#include "base/json.hpp"
#include "base/yield.hpp"
#include "pipeline/stream.hpp"
#include "server/list_pages.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

using Refs = Result<std::vector<NodeRef>>;

constexpr std::size_t names_per_read = 4096;

/// What stands before and after each id.
struct Wrapping {
  std::string start;
  std::string end;
};

std::string escaped(std::string_view text) {
  std::string json;
  append_json_escaped(json, text);
  return json;
}

Task<Result<>> append_items(std::string& json, const graph::Snapshot& snapshot,
                            std::span<const NodeRef> nodes, const Wrapping& wrapping,
                            const std::stop_token& stop) {
  while (!nodes.empty()) {
    KITH_CO_TRY(still_wanted(stop));
    const auto part = nodes.first(std::min(names_per_read, nodes.size()));
    const auto queries = graph::ask<graph::NameQuery>(part);
    KITH_CO_ASSIGN(const auto ids, co_await snapshot.read(queries));
    const std::size_t size_before = json.size();
    append_json_wrapped(json, ids, wrapping.start, wrapping.end);
    // The first part tells about how long the rest will be.
    if (size_before < names_per_read && part.size() < nodes.size()) {
      json.reserve((json.size() / part.size() + 2) * nodes.size());
    }
    nodes = nodes.subspan(part.size());
    if (!nodes.empty()) co_await Yield();
  }
  co_return {};
}

void close_array(std::string& json) {
  if (json.back() == ',') json.pop_back();
  json += ']';
}

Response finish(std::string json, const std::string& token) {
  close_array(json);
  json += R"(,"continuation_token":")" + token + "\"}";
  return {200, std::move(json)};
}

Wrapping user_wrapping(const authz::ListUsersRequest& request) {
  const bool userset = !request.user_relation.empty();
  return {fmt::format(R"({{"{}":{{"type":"{}","id":")", userset ? "userset" : "object",
                      escaped(request.user_type)),
          userset ? R"(","relation":")" + escaped(request.user_relation) + "\"}}," : "\"}},"};
}

/// The wildcard comes first.
Task<Refs> find_users(const authz::Question& question, std::vector<NodeRef>& excluded,
                      const std::stop_token& stop) {
  KITH_CO_ASSIGN(authz::UserList list, co_await authz::list_users(question, stop));
  if (list.wildcard) list.users.insert(list.users.begin(), question.subject.wildcard);
  excluded = std::move(list.excluded);
  co_return std::move(list.users);
}

/// A stream can take as long as its reader does, so each part has the whole time.
Reply send_as_found(Call& call, const authz::Question& question, const std::string& type) {
  const Wrapping wrapping{R"({"result":{"object":")" + escaped(type) + ':', "\"}}\n"};
  pipeline::Stream stream(call.node.lister, question);
  while (true) {
    std::string lines;
    {
      const Deadlines::Watch watch(call.deadlines, call.request.stop);
      const std::stop_token stop = watch.token();
      KITH_CO_ASSIGN(const auto objects, co_await stream.next(stop));
      if (!objects) co_return Response();
      KITH_CO_TRY(co_await append_items(lines, question.snapshot, *objects, wrapping, stop));
    }
    KITH_CO_TRY(co_await call.send_part(std::move(lines)));
  }
}

}  // namespace

Reply list_objects(Call& call) {
  KITH_CO_ASSIGN(const ListPages pages, co_await ListPages::open(call));
  const Asked& asked = pages.asked();
  KITH_CO_ASSIGN(const auto request, authz::read_list_objects(asked.body, asked.model));
  KITH_CO_ASSIGN(const auto question,
                 co_await authz::resolve(asked.snapshot(), asked.found(), request));
  const ListPages::Compute compute = [&] { return call.node.lister.list(question, call.stop); };
  KITH_CO_ASSIGN(const auto page, co_await pages.page(question, compute));

  std::string json = R"({"objects":[)";
  const Wrapping wrapping{'"' + escaped(request.type) + ':', "\","};
  KITH_CO_TRY(co_await append_items(json, question.snapshot, page.items, wrapping, call.stop));
  co_return finish(std::move(json), page.token);
}

Reply stream_objects(Call& call) {
  KITH_CO_ASSIGN(const Asked asked, co_await read_question(call));
  KITH_CO_ASSIGN(const auto request, authz::read_list_objects(asked.body, asked.model));
  KITH_CO_ASSIGN(const auto question,
                 co_await authz::resolve(asked.snapshot(), asked.found(), request));
  co_return co_await send_as_found(call, question, request.type);
}

Reply list_users(Call& call) {
  KITH_CO_ASSIGN(const ListPages pages, co_await ListPages::open(call));
  const Asked& asked = pages.asked();
  KITH_CO_ASSIGN(const auto request, authz::read_list_users(asked.body, asked.model));
  KITH_CO_ASSIGN(const auto question,
                 co_await authz::resolve(asked.snapshot(), asked.found(), request));
  std::vector<NodeRef> excluded;
  const ListPages::Compute compute = [&] { return find_users(question, excluded, call.stop); };
  KITH_CO_ASSIGN(const auto page, co_await pages.page(question, compute));

  std::string json = R"({"users":[)";
  std::span<const NodeRef> users = page.items;
  if (!users.empty() && users[0] == question.subject.wildcard) {
    json += R"({"wildcard":{"type":")" + escaped(request.user_type) + "\"}},";
    users = users.subspan(1);
  }
  const Wrapping wrapping = user_wrapping(request);
  KITH_CO_TRY(co_await append_items(json, question.snapshot, users, wrapping, call.stop));
  close_array(json);
  json += R"(,"excluded_users":[)";
  if (pages.first()) {
    KITH_CO_TRY(co_await append_items(json, question.snapshot, excluded, wrapping, call.stop));
  }
  co_return finish(std::move(json), page.token);
}

}  // namespace kith::server::routes
