// The commands that ask a store one question.

#include <algorithm>

#include "base/json.hpp"
#include "cli/api.hpp"
#include "cli/commands.hpp"

namespace kith::cli {

Result<> execute(const Check& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  const Value::Object key{
      {"user", command.user}, {"relation", command.relation}, {"object", command.object}};
  KITH_ASSIGN(const Answer answer,
              api.call("POST", store.path("/check"), to_json(Value::Object{{"tuple_key", key}})));
  const bool* allowed = answer.body["allowed"].boolean();
  if (allowed == nullptr) return api.unexpected("allowed");
  if (options.json) {
    console.print_json(to_json(answer.body) + '\n');
  } else {
    console.print(*allowed ? "allowed" : "denied");
  }
  return {};
}

Result<> execute(const ListObjects& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  const Value::Object request{
      {"user", command.user}, {"relation", command.relation}, {"type", command.type}};
  KITH_ASSIGN(const Answer answer, api.call("POST", store.path("/list-objects"), to_json(request)));
  const Value::Array* objects = answer.body["objects"].array();
  if (objects == nullptr) return api.unexpected("objects");
  if (options.json) {
    console.print_json(to_json(answer.body) + '\n');
    return {};
  }
  std::vector<std::string_view> names;
  for (const Value& object : *objects) {
    if (object.string() == nullptr) return api.unexpected("objects");
    names.emplace_back(*object.string());
  }
  std::ranges::sort(names);
  for (const std::string_view name : names) console.print(name);
  return {};
}

Result<> execute(const ViewGet& command, const ClientOptions& options, Console& console) {
  using server::percent_encode;
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  // Views trail the graph, so ask for one that holds everything published so far.
  KITH_ASSIGN(const Answer now, api.call("GET", store.path()));
  if (now.revision.empty()) return api.unexpected("Kith-Revision");

  std::string target = store.path(
      fmt::format("/views/{}/{}", percent_encode(command.view), percent_encode(command.id)));
  if (!command.name_space.empty()) target += "?namespace=" + percent_encode(command.name_space);
  KITH_ASSIGN(const Answer answer, api.call("GET", target, {}, {{"Kith-At-Least", now.revision}}));
  console.print_json((options.json ? to_json(answer.body) : to_indented_json(answer.body)) + '\n');
  return {};
}

}  // namespace kith::cli
