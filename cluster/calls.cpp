#include "cluster/calls.hpp"

namespace kith::cluster {
namespace {

constexpr std::chrono::seconds call_time{15};
/// The leader does not learn that a caller has left, so it gives back a call that has waited so
/// long.
constexpr std::chrono::seconds waiting_time{5};

}  // namespace

Task<Result<functions::Called>> Calls::call(const functions::Call& call,
                                            const std::stop_token& stop) const {
  const graph::Backend backend{replica, leadership};
  CallRequest request{call};
  while (true) {
    const unsigned conflicts = request.call.conflicts + Turns::conflicts_together;
    Result<functions::Called> called = co_await caller.call(backend, request.call, stop, conflicts);
    if (called || called.error().kind != ErrorKind::conflict) co_return called;
    request.call.conflicts = conflicts;
    const std::string leader = leadership.leader().node;
    if (leader == self) continue;

    Result<CallReply> reply = co_await ask(peers, leader, request, call_time);
    if (!reply && reply.error().code == Peers::not_sent) continue;
    if (!reply) {
      co_return fail(ErrorKind::unavailable, "the call may or may not be applied: {}",
                     reply.error().message);
    }
    if (reply->refusal && reply->refusal->kind == ErrorKind::conflict) continue;
    if (reply->refusal) co_return Failure(*reply->refusal);
    if (!co_await replica.applied().reach(reply->called.revision, stop))
      co_return fail(ErrorKind::unavailable,
                     "the call is done, but this node does not show it yet");
    co_return std::move(reply->called);
  }
}

Task<Result<CallReply>> Calls::serve(const CallRequest& request,
                                     const std::stop_token& stop) const {
  const graph::Backend backend{replica, leadership};
  Result<functions::Called> called = co_await caller.call(
      backend, request.call, stop, UINT32_MAX, std::chrono::steady_clock::now() + waiting_time);
  CallReply reply;
  if (called) {
    reply.called = *std::move(called);
  } else {
    reply.refusal = std::move(called).error();
  }
  co_return reply;
}

}  // namespace kith::cluster
