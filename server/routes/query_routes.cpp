#include "answers/queries.hpp"
#include "base/text.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

using answers::Answer;

/// A longer body is not read on a network thread.
constexpr std::size_t short_body_bytes = 64 * limits::kib;

Task<Result<Answer>> run_writing(Call& call, const std::stop_token& stop) {
  const cluster::Services& node = call.node;
  const functions::Call asked{call.store_id(), "",
                              std::string(without_byte_order_mark(call.request.body))};
  auto running = node.cluster != nullptr ? node.cluster->call(asked, stop)
                                         : node.functions.call(node.backend, asked, stop);
  KITH_CO_ASSIGN(functions::Called called, co_await run_apart(node.spawner, std::move(running)));
  call.revision = called.revision;
  co_return Answer{std::move(called.result), called.refused};
}

Task<Result<Answer>> answer(Call& call, const answers::Request& request,
                            const std::stop_token& stop) {
  const bool alone = call.node.cluster == nullptr;
  for (bool caught_up = alone;;) {
    KITH_CO_ASSIGN(const graph::Snapshot snapshot, call.snapshot());
    auto read = co_await call.node.queries.read(snapshot, request, alone, stop);
    if (!read && read.error().kind == ErrorKind::conflict) continue;
    KITH_CO_ASSIGN(std::optional<Answer> found, std::move(read));
    if (!found) co_return co_await run_writing(call, stop);
    if (!found->refused || std::exchange(caught_up, true)) co_return *std::move(found);
    // Another node may just have acknowledged the schema that the query needs.
    const Result<> current = co_await call.catch_up();
    if (!current || snapshot.store().activity->project.current() <= snapshot.revision())
      co_return *std::move(found);
  }
}

Reply answer_in_time(Call& call) {
  KITH_CO_ASSIGN(Value body, call.json());
  KITH_CO_ASSIGN(const bool higher_consistency, authz::wants_higher_consistency(body));
  KITH_CO_ASSIGN(const answers::Request request, answers::Request::of(std::move(body)));
  if (higher_consistency) KITH_CO_TRY(co_await call.catch_up());

  const Deadlines::Watch watch(call.query_deadlines, call.request.stop);
  const std::stop_token stop = watch.token();
  Result<Answer> answered = co_await answer(call, request, stop);
  if (!answered && answered.error().kind == ErrorKind::cancelled && stop.stop_requested() &&
      !call.request.stop.stop_requested()) {
    if (call.node.cluster != nullptr) KITH_CO_TRY(call.node.cluster->ready());
    const std::string cause = fmt::format("the query ran for more than {} ms (--query-timeout)",
                                          call.query_deadlines.time().count());
    answered = Answer::of({query::Fault::timeout, {}, cause}, "");
  }
  if (!answered) co_return Failure(answered.error());
  co_return Response{200, std::move(answered->json)};
}

}  // namespace

Reply run_query(Call& call) {
  if (call.request.body.size() <= short_body_bytes) return answer_in_time(call);
  return run_apart(call.node.spawner, answer_in_time(call));
}

}  // namespace kith::server::routes
