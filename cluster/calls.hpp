#pragma once

#include "cluster/leadership.hpp"
#include "cluster/messages.hpp"

namespace kith::cluster {

/// Runs functions in a cluster. A call that keeps losing conflicts goes to the leader, where all
/// such calls take turns: from a follower, it would nearly always lose to the leader's own.
struct Calls {
  functions::Caller& caller;
  graph::Replica& replica;
  Leadership& leadership;
  Peers& peers;
  const std::string& self;

  [[nodiscard]] Task<Result<functions::Called>> call(const functions::Call& call,
                                                     const std::stop_token& stop) const;
  [[nodiscard]] Task<Result<CallReply>> serve(const CallRequest& request,
                                              const std::stop_token& stop) const;
};

}  // namespace kith::cluster
