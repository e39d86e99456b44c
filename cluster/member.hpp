#pragma once

#include <future>
#include <shared_mutex>

#include "cluster/calls.hpp"
#include "cluster/copying.hpp"
#include "cluster/joining.hpp"
#include "cluster/leadership.hpp"
#include "cluster/membership.hpp"
#include "cluster/pulse.hpp"
#include "cluster/remote_reads.hpp"

namespace kith::cluster {

/// A node's part in a cluster: it follows the log, answers peers, stands for leader, and moves
/// partitions until it holds what the placement says.
///
/// Its life is `prepare`, then `start` with a replica that uses `remote()`, then `stop`. Destroy it
/// after the runtimes, in which its tasks run.
class Member final : public Membership {
 public:
  struct Hooks {
    /// The node can go no further. It must not block.
    std::function<void(const Error&)> on_failure;
    /// The nodes that should share the background work, by name; none while this one is stale.
    std::function<void(const std::vector<std::string>&)> on_workers;
  };

  static Result<std::unique_ptr<Member>> prepare(const ClusterSettings& settings,
                                                 const kafka::Settings& kafka, const FoundLog& log,
                                                 const std::filesystem::path& database_path);
  ~Member() override;

  [[nodiscard]] graph::Remote& remote() { return *remote_; }
  [[nodiscard]] Peers& peers() { return *peers_; }
  [[nodiscard]] replication::Log& log() { return log_; }

  /// Returns once the replica has applied what the log holds.
  Result<> start(graph::Replica& replica, actors::Runtime& write_runtime, actors::Runtime& runtime,
                 views::Engines engines, functions::Caller& caller, const Hooks& hooks);
  [[nodiscard]] graph::Committer& committer() { return *leadership_; }
  /// Lets `on_workers` be called from now on.
  void share_work();

  /// Stops the calls of `on_workers`; and then all else.
  void stop_sharing_work() { sharing_ = {}; }
  void stop();

  [[nodiscard]] Result<> fresh() const override;
  [[nodiscard]] Result<> ready() const override;
  Task<Result<>> catch_up(std::stop_token stop) override;
  Task<Result<functions::Called>> call(const functions::Call& call,
                                       const std::stop_token& stop) override;
  [[nodiscard]] Result<Value> status() const override;
  Task<Result<>> order(Order order, const std::string& node, const std::stop_token& stop) override;

 private:
  Member(ClusterSettings settings, kafka::Settings kafka);

  Result<> on_entry(replication::Offset offset, std::string_view bytes);
  Result<> on_heartbeat(const replication::Heartbeat& heartbeat);
  void write_heartbeat(std::uint64_t number);

  void on_request(std::string request, const Callback<std::string>& reply);
  Task<std::string> serve(std::string bytes);

  Result<> campaign(const std::stop_token& stop);
  Result<> move_partitions(const std::stop_token& stop);
  Result<> fetch(PartitionId partition, const std::stop_token& stop);
  [[nodiscard]] Result<std::vector<std::string>> workers() const;

  ClusterSettings settings_;
  kafka::Settings kafka_;
  replication::Process self_;
  Standing joined_;
  Hooks hooks_;
  HeldFlags held_{};
  Roster roster_;
  Pulse pulse_;
  replication::KafkaLog log_;
  std::stop_source closing_;
  /// Held while a peer's request is taken in; `serving_` changes under it.
  std::shared_mutex gate_;
  std::atomic<bool> serving_ = false;
  std::unique_ptr<Peers> peers_;
  std::optional<RemoteReads> remote_;

  graph::Replica* replica_ = nullptr;
  actors::Runtime* runtime_ = nullptr;
  std::optional<views::Engines> engines_;
  /// Counts the tasks that answer peers.
  std::shared_ptr<void> answering_;
  std::future<void> answered_;
  std::optional<Holdings> holdings_;
  std::optional<Exports> exports_;
  std::optional<Leadership> leadership_;
  std::optional<Calls> calls_;
  std::jthread clock_;
  std::vector<std::jthread> jobs_;
  std::jthread sharing_;
};

}  // namespace kith::cluster
