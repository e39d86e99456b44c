#include "cluster/node.hpp"

#include "actors/worker_actor.hpp"
#include "actors/write_path.hpp"
#include "answers/queries.hpp"
#include "cluster/member.hpp"
#include "cluster/supervisor.hpp"
#include "cluster/walk_help.hpp"
#include "replication/embedded_log.hpp"
#include "replication/retention.hpp"
#include "storage/data_folder.hpp"
#include "views/view_state.hpp"

namespace kith::cluster {
namespace {

std::size_t cores() { return std::max(std::thread::hardware_concurrency(), 1U); }

struct Opened {
  std::unique_ptr<storage::DataFolder> folder;
  /// One of the two.
  std::unique_ptr<replication::Log> log{};
  std::unique_ptr<Member> member{};
};

Result<Opened> open_alone(const NodeSettings& settings) {
  Opened opened;
  KITH_ASSIGN(opened.folder, storage::DataFolder::open(settings.data, settings.partitions));
  KITH_ASSIGN(opened.log, replication::EmbeddedLog::open(opened.folder->log_path()));
  return opened;
}

// A new folder takes its number of partitions from the cluster, and an old one is locked first.
Result<Opened> open_in_cluster(const NodeSettings& settings) {
  const ClusterSettings& cluster = *settings.cluster;
  Opened opened;
  std::size_t partitions = settings.partitions.value_or(storage::DataFolder::default_partitions);
  if (storage::DataFolder::exists(settings.data)) {
    KITH_ASSIGN(opened.folder,
                storage::DataFolder::open(settings.data, settings.partitions, cluster.cluster));
    partitions = opened.folder->partitions();
  }
  KITH_ASSIGN(const FoundLog log, find_log(cluster, *settings.kafka, partitions));
  if (log.identity && log.identity->partitions != partitions) {
    if (opened.folder || settings.partitions) {
      return invalid("the cluster '{}' has {} partitions, not {}", cluster.cluster,
                     log.identity->partitions, partitions);
    }
    partitions = log.identity->partitions;
  }
  if (!opened.folder) {
    KITH_ASSIGN(opened.folder,
                storage::DataFolder::open(settings.data, partitions, cluster.cluster));
  }
  KITH_ASSIGN(opened.member,
              Member::prepare(cluster, *settings.kafka, log, opened.folder->database_path()));
  return opened;
}

}  // namespace

/// In the order of their need for each other, which is the reverse of the order in which they stop.
struct Node::Parts {
  Parts(const NodeSettings& settings, std::unique_ptr<storage::DataFolder> locked,
        std::unique_ptr<Member> joined, std::unique_ptr<graph::Replica> opened)
      : folder(std::move(locked)),
        member(std::move(joined)),
        replica(std::move(opened)),
        write_runtime(cores()),
        runtime(cores() + 2),
        scripts(settings.scripts),
        workers(runtime, settings.pipeline),
        models(settings.memory_bytes / 32, settings.max_condition_cost),
        lister(workers, settings.memory_bytes / 64),
        queries({models, lister}, {settings.query_time, settings.query_memory_bytes}, 4 * cores(),
                settings.memory_bytes / 32),
        functions(scripts, queries) {}

  ~Parts() {
    // A job that waits for a script would otherwise wait for its whole batch.
    scripts.stop();
    if (!member) return;
    member->stop_sharing_work();
    supervisor.reset();
    member->stop();
  }

  std::unique_ptr<storage::DataFolder> folder;
  /// Either this, or `write_path`.
  std::unique_ptr<Member> member;
  std::unique_ptr<graph::Replica> replica;
  /// Apart, so that neither a stalled disk holds up lists, nor long lists writes.
  actors::Runtime write_runtime;
  /// More threads than cores, so that a walk task or a batch of events does not hold up a list.
  actors::Runtime runtime;
  script::Pool scripts;
  actors::Workers workers;
  authz::Models models;
  pipeline::Lister lister;
  answers::Queries queries;
  functions::Caller functions;
  std::unique_ptr<actors::WritePath> write_path;
  std::optional<ingest::Ingester> ingester;
  std::optional<Services> services;
  std::optional<replication::Upkeep> upkeep;
  std::optional<Supervisor> supervisor;
};

Node::Node(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Node::~Node() = default;

const Services& Node::services() const { return *parts_->services; }

Result<std::unique_ptr<Node>> Node::open(const NodeSettings& settings) {
  KITH_ASSIGN(Opened opened, settings.cluster ? open_in_cluster(settings) : open_alone(settings));
  Member* member = opened.member.get();
  // The rest of the memory is for requests, batches and Kafka's buffers.
  KITH_ASSIGN(auto replica,
              graph::Replica::open(opened.folder->database_path(), opened.folder->partitions(),
                                   settings.memory_bytes / 8 * 5,
                                   member != nullptr ? &member->remote() : nullptr));
  auto owner = std::make_unique<Parts>(settings, std::move(opened.folder), std::move(opened.member),
                                       std::move(replica));
  Parts& parts = *owner;
  const auto supervise = [&parts, settings](Share share, std::vector<views::Helper> helpers) {
    const views::Workshop workshop{
        parts.services->backend,    {parts.scripts, parts.queries}, parts.runtime,
        settings.scripts.processes, settings.walk_task_roots,       std::move(helpers),
        settings.view_patience};
    parts.supervisor.emplace(workshop, *parts.ingester, settings.kafka, settings.keyring, share,
                             parts.member.get());
  };

  if (member != nullptr) {
    const auto on_workers = [&parts, supervise, self = settings.cluster->node](const auto& names) {
      parts.supervisor.reset();
      const auto index = static_cast<std::size_t>(std::ranges::find(names, self) - names.begin());
      if (index == names.size()) return;
      std::vector<views::Helper> helpers;
      for (const std::string& name : names) {
        if (name != self) helpers.push_back(helper_at(parts.member->peers(), name));
      }
      supervise({index, names.size()}, std::move(helpers));
    };
    KITH_TRY(member->start(*parts.replica, parts.write_runtime, parts.runtime,
                           {parts.scripts, parts.queries}, parts.functions,
                           {settings.on_failure, on_workers}));
  } else {
    KITH_ASSIGN(parts.write_path,
                actors::WritePath::open(std::move(opened.log), *parts.replica, parts.write_runtime,
                                        settings.on_failure));
  }

  const graph::Backend backend{
      *parts.replica, member != nullptr ? member->committer() : parts.write_path->committer()};
  parts.ingester.emplace(backend, parts.scripts);
  parts.services.emplace(Services{backend, parts.models, parts.lister, *parts.ingester,
                                  parts.scripts, parts.functions, parts.queries, parts.runtime,
                                  settings.kafka.has_value(), member});
  parts.upkeep.emplace(*parts.replica, member != nullptr ? member->log() : parts.write_path->log(),
                       settings.retention,
                       [&parts] { return views::needed_history(*parts.replica); });
  member != nullptr ? member->share_work() : supervise({}, {});
  return std::unique_ptr<Node>(new Node(std::move(owner)));
}

}  // namespace kith::cluster
