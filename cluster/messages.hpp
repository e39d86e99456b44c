#pragma once

#include <variant>

#include "cluster/peers.hpp"
#include "functions/caller.hpp"
#include "graph/changes.hpp"
#include "graph/queries.hpp"
#include "replication/entry.hpp"
#include "storage/database.hpp"
#include "views/derive.hpp"

/// What one node asks of another. Each request names its `Reply`.
namespace kith::cluster {

/// Reads partitions that the node holds, once it has applied `at`.
struct ReadRequest {
  using Reply = graph::AllQueries::Answers;
  StoreNumber store{};
  Revision at{};
  graph::AllQueries::Questions questions{};
};

struct CommitReply {
  /// The write's; or after a refusal, one that shows what it conflicted with.
  Revision revision{};
  std::optional<Error> refusal{};
};

/// Has the leader sequence a write.
struct CommitRequest {
  using Reply = CommitReply;
  graph::Write write{};
};

/// The state between two records, from which the log can be followed.
struct CopyStart {
  std::uint64_t session = 0;
  storage::Progress progress{};
  storage::Horizon horizon{};
  replication::Epoch epoch{};
};

/// Starts a copy of a partition, or with none of the catalog.
struct CopyRequest {
  using Reply = CopyStart;
  std::optional<PartitionId> partition{};
};

/// A copy's next chunk; empty at its end.
struct ChunkRequest {
  using Reply = std::string;
  std::uint64_t session = 0;
};

/// Runs a walk task, once the node has applied `at`.
struct DeriveRequest {
  using Reply = views::Derivation;
  std::string store_id{};
  std::string view{};
  Revision at{};
  std::vector<NodeRef> roots{};
};

struct CallReply {
  functions::Called called{};
  std::optional<Error> refusal{};
};

/// Runs a function that has met conflicts.
struct CallRequest {
  using Reply = CallReply;
  functions::Call call{};
};

using PeerRequest =
    std::variant<DeriveRequest, ReadRequest, CommitRequest, CallRequest, CopyRequest, ChunkRequest>;

[[nodiscard]] Result<PeerRequest> decode_request(std::string_view bytes);

/// `T` is the `Reply` of a request.
template <class T>
[[nodiscard]] std::string encode_reply(const Result<T>& reply);

/// Never blocks; `done` must not either.
template <class Request>
void ask(Peers& peers, const std::string& node, const Request& request,
         std::chrono::milliseconds time, const Callback<Result<typename Request::Reply>>& done);

template <class Request>
Task<Result<typename Request::Reply>> ask(Peers& peers, const std::string& node,
                                          const Request& request, std::chrono::milliseconds time) {
  using Reply = Result<typename Request::Reply>;
  co_return co_await Completion<Reply>(
      [&](const Callback<Reply>& done) { ask(peers, node, request, time, done); });
}

}  // namespace kith::cluster
