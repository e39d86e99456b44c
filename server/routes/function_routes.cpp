#include "base/json.hpp"
#include "base/text.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

Reply run_function(Call& call) {
  // Without a name it would be taken for a query.
  if (call.request.path[3].empty())
    co_return not_found("function_not_found", "the path has no function's name");
  const std::string_view body = without_byte_order_mark(call.request.body);
  const Result<Value> input = body.empty() ? Value() : parse_json(body);
  if (!input) co_return at("the body", input.error());
  const functions::Call asked{call.store_id(), call.request.path[3], to_json(*input)};
  const cluster::Services& node = call.node;
  auto running = node.cluster != nullptr ? node.cluster->call(asked, call.stop)
                                         : node.functions.call(node.backend, asked, call.stop);
  KITH_CO_ASSIGN(const functions::Called called, co_await running);
  call.revision = called.revision;
  co_return Response{200, R"({"result":)" + called.result + '}'};
}

}  // namespace

Reply call_function(Call& call) {
  co_return co_await run_apart(call.node.spawner, run_function(call));
}

}  // namespace kith::server::routes
