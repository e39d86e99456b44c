#pragma once

#include "cluster/holdings.hpp"
#include "graph/remote.hpp"

namespace kith::cluster {

/// Reads the partitions that this node lacks: one message to each node that has some of a batch,
/// and to another holder if that fails. With no holder left the read is `unavailable`.
class RemoteReads final : public graph::Remote {
 public:
  RemoteReads(const HeldFlags& held, const Roster& roster, Peers& peers, std::string self,
              std::size_t partitions)
      : held_(held),
        roster_(roster),
        peers_(peers),
        self_(std::move(self)),
        partitions_(partitions) {}

  [[nodiscard]] bool is_remote(PartitionId partition) const override {
    return !held_[raw(partition)];
  }

  void read(StoreNumber store, Revision at, graph::AllQueries::Questions questions,
            Callback<Result<graph::AllQueries::Answers>> done) override;

  /// Answers a peer.
  Task<Result<graph::AllQueries::Answers>> serve(const ReadRequest& request,
                                                 graph::Replica& replica,
                                                 const std::stop_token& stop) const;

 private:
  template <class Query>
  class Batch;

  /// The best holder that is not among `failed`; empty if there is none.
  std::string choose(PartitionId partition, const std::vector<std::string>& failed);
  void avoid(const std::string& node);

  const HeldFlags& held_;
  const Roster& roster_;
  Peers& peers_;
  std::string self_;
  std::size_t partitions_;
  std::mutex mutex_;
  /// Until when a node that failed is asked last.
  std::map<std::string, std::chrono::steady_clock::time_point> avoided_;
};

}  // namespace kith::cluster
