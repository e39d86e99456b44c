#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "authz/model/models.hpp"
#include "base/spawner.hpp"
#include "cluster/cluster_settings.hpp"
#include "cluster/membership.hpp"
#include "graph/backend.hpp"
#include "ingest/ingester.hpp"
#include "kafka/settings.hpp"
#include "pipeline/list_objects.hpp"
#include "script/pool.hpp"
#include "sinks/credentials.hpp"

namespace kith::cluster {

struct NodeSettings {
  std::filesystem::path data;
  /// For a new data folder. If given, it must match an existing one's.
  std::optional<std::size_t> partitions{};
  /// For the server's process. Scripts have their own limit.
  std::size_t memory_bytes = 1024 * limits::mib;
  std::chrono::milliseconds retention = std::chrono::minutes(10);
  std::optional<kafka::Settings> kafka{};
  /// It needs `kafka`, which then holds the log.
  std::optional<ClusterSettings> cluster{};
  script::PoolSettings scripts{};
  sinks::Keyring keyring{};
  pipeline::Settings pipeline{};
  std::uint64_t max_condition_cost = authz::default_condition_cost;
  /// The most documents that one walk task derives; at least 1. Each script process has one task.
  std::size_t walk_task_roots = 1024;
  /// How long a view may put off the changes of a source that is far behind.
  std::chrono::milliseconds view_patience = std::chrono::seconds(30);
  /// What one path query may take.
  std::chrono::milliseconds query_time = std::chrono::seconds(30);
  std::size_t query_memory_bytes = 256 * limits::mib;
  /// Called once, from any thread, if the node can no longer store changes. It must not block.
  std::function<void(const Error&)> on_failure = [](const Error&) {};
};

/// What a node offers to those who serve requests. All of it is thread-safe.
struct Services {
  graph::Backend backend;
  authz::Models& models;
  pipeline::Lister& lister;
  const ingest::Ingester& ingester;
  script::Pool& scripts;
  /// In a cluster, functions are called through that.
  functions::Caller& functions;
  answers::Queries& queries;
  Spawner& spawner;
  bool has_kafka;
  /// Null for a server that runs alone.
  Membership* cluster;
};

/// One node, put together: storage, the log, the actors and the background jobs.
class Node {
 public:
  /// Returns once it has replayed its log, and can answer reads and writes.
  static Result<std::unique_ptr<Node>> open(const NodeSettings& settings);

  /// No request may be under way.
  ~Node();

  [[nodiscard]] const Services& services() const;

 private:
  struct Parts;
  explicit Node(std::unique_ptr<Parts> parts);
  std::unique_ptr<Parts> parts_;
};

}  // namespace kith::cluster
