#include "cluster/node.hpp"

#include "actors/worker_actor.hpp"
#include "cluster/job.hpp"
#include "cluster/retention.hpp"
#include "cluster/supervisor.hpp"
#include "cluster/write_path.hpp"
#include "replication/embedded_log.hpp"
#include "storage/data_folder.hpp"

namespace kith::cluster {
namespace {

std::size_t cores() { return std::max(std::thread::hardware_concurrency(), 1U); }

std::jthread start_retention(graph::Replica& replica, replication::Log& log,
                             std::chrono::milliseconds period) {
  const auto retention = std::make_shared<Retention>(replica, log, period);
  return start_job("retention", [retention](const std::stop_token& stop) -> Result<> {
    while (pause(std::chrono::seconds(1), stop)) {
      KITH_TRY(retention->tick(std::chrono::steady_clock::now()));
    }
    return {};
  });
}

}  // namespace

/// In the order of their need for each other, which is the reverse of the order in which they stop.
struct Node::Parts {
  Parts(const NodeSettings& settings, std::unique_ptr<storage::DataFolder> locked,
        std::unique_ptr<graph::Replica> opened)
      : folder(std::move(locked)),
        replica(std::move(opened)),
        write_runtime(cores()),
        runtime(cores() + 2),
        scripts(settings.scripts),
        workers(runtime, settings.pipeline),
        models(settings.memory_bytes / 32),
        lister(workers, settings.memory_bytes / 64) {}

  std::unique_ptr<storage::DataFolder> folder;
  std::unique_ptr<graph::Replica> replica;
  /// Apart, so that neither a stalled disk holds up lists, nor long lists writes.
  actors::Runtime write_runtime;
  /// More threads than cores, so that a walk task or a batch of events does not hold up a list.
  actors::Runtime runtime;
  script::Pool scripts;
  actors::Workers workers;
  authz::Models models;
  pipeline::Lister lister;
  std::unique_ptr<WritePath> write_path;
  std::optional<ingest::Ingester> ingester;
  std::optional<Services> services;
  std::jthread retention;
  std::optional<Supervisor> supervisor;
};

Node::Node(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

// A job that waits for a script would otherwise wait for its whole batch.
Node::~Node() { parts_->scripts.stop(); }

const Services& Node::services() const { return *parts_->services; }

Result<std::unique_ptr<Node>> Node::open(const NodeSettings& settings) {
  KITH_ASSIGN(auto folder, storage::DataFolder::open(settings.data, settings.partitions));
  KITH_ASSIGN(auto log, replication::EmbeddedLog::open(folder->log_path()));
  // The rest of the memory is for requests, batches and Kafka's buffers.
  KITH_ASSIGN(auto replica, graph::Replica::open(folder->database_path(), folder->partitions(),
                                                 settings.memory_bytes / 8 * 5));
  auto parts = std::make_unique<Parts>(settings, std::move(folder), std::move(replica));
  KITH_ASSIGN(parts->write_path, WritePath::open(std::move(log), *parts->replica,
                                                 parts->write_runtime, settings.on_failure));

  const graph::Backend backend{*parts->replica, parts->write_path->committer()};
  parts->ingester.emplace(backend, parts->scripts);
  parts->services.emplace(Services{backend, parts->models, parts->lister, *parts->ingester,
                                   parts->scripts, parts->runtime, settings.kafka.has_value()});
  parts->retention = start_retention(*parts->replica, parts->write_path->log(), settings.retention);
  const views::Workshop workshop{backend, parts->scripts, parts->runtime,
                                 settings.scripts.processes, settings.walk_task_roots};
  parts->supervisor.emplace(workshop, *parts->ingester, settings.kafka);
  return std::unique_ptr<Node>(new Node(std::move(parts)));
}

}  // namespace kith::cluster
