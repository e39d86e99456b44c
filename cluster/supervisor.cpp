#include "cluster/supervisor.hpp"

#include "base/job.hpp"
#include "base/log.hpp"
#include "base/run_loop.hpp"
#include "base/text.hpp"
#include "ingest/kafka_source.hpp"
#include "ingest/reextraction.hpp"
#include "sinks/letters.hpp"
#include "sinks/state.hpp"

namespace kith::cluster {
namespace {

Result<> noting(ledger::Health& health, Result<> outcome) {
  if (!outcome && is_fault(outcome.error())) health.failing(outcome.error());
  return outcome;
}

sinks::CatchUp catching_up(Membership* cluster) {
  if (cluster == nullptr) return {};
  return [cluster](const std::stop_token& stop) { return block_on(cluster->catch_up(stop)); };
}

}  // namespace

Supervisor::Supervisor(views::Workshop workshop, const ingest::Ingester& ingester,
                       std::optional<kafka::Settings> kafka, sinks::Keyring keyring, Share share,
                       Membership* cluster)
    : workshop_(std::move(workshop)),
      ingester_(ingester),
      kafka_(std::move(kafka)),
      share_(share),
      outlets_{workshop_.backend, kafka_, std::move(keyring), catching_up(cluster)},
      thread_(start_job("projects", std::bind_front(&Supervisor::supervise, this))) {}

Result<> Supervisor::supervise(const std::stop_token& stop) {
  graph::Replica& replica = workshop_.backend.replica;
  std::map<std::string, Running> running;
  Result<> outcome;
  while (outcome) {
    const graph::Head head = replica.head();
    std::erase_if(running, [&](const auto& entry) {
      const auto store = head.stores->find(entry.first);
      return store == head.stores->end() ||
             store->second->activity->project.current() > entry.second.project_at;
    });
    for (const auto& [id, store] : *head.stores) {
      if (store->project.empty() || running.contains(id)) continue;
      if (auto jobs = start_jobs(*store)) {
        running[id].project_at = head.revision;
        running[id].jobs = *std::move(jobs);
      } else {
        log::error("store {}: {}", quote(store->record.name), jobs.error().message);
      }
    }
    outcome = block_on(replica.projects_changed().reach(next(head.revision), stop));
  }
  return outcome;
}

Result<std::vector<std::jthread>> Supervisor::start_jobs(const graph::Store& store) const {
  KITH_ASSIGN(project::Deployment decoded, project::Deployment::of(store));
  const auto deployment = std::make_shared<const project::Deployment>(std::move(decoded));
  const project::Project& project = deployment->project();
  std::vector<std::jthread> jobs;
  const auto add = [&](std::string_view job, const auto& work) {
    jobs.push_back(start_job(fmt::format("store {}: {}", quote(store.record.name), job),
                             std::bind_front(work, deployment)));
  };
  std::size_t turn = 0;
  const auto add_if_owned = [&](const std::string& job, const auto& work) {
    if (share_.owns(store.record.id, turn++)) add(job, work);
  };

  add_if_owned("extraction", [this](const auto& from, const std::stop_token& stop) {
    return block_on(ingest::reextract(*from, workshop_.backend, workshop_.engines.scripts, stop));
  });
  for (const project::View& view : project.views()) {
    add_if_owned("view " + quote(view.name()),
                 [this, view](const auto& from, const std::stop_token& stop) {
                   return block_on(views::maintain(*from, view, workshop_, stop));
                 });
  }
  for (const project::Sink& sink : project.sinks) {
    const std::string job = sinks::job_name(sink);
    const auto health = std::make_shared<ledger::Health>(workshop_.backend, store.record.id, job);
    add_if_owned(job, [this, &sink, health](const auto& from, const auto& stop) {
      return noting(*health, sinks::feed(*from, sink, outlets_, *health, stop));
    });
  }
  add_if_owned("former sinks", [this](const auto& from, const std::stop_token& stop) {
    return block_on(sinks::sweep_letters(*from, workshop_.backend, stop));
  });
  if (!kafka_) {
    if (project.sources.empty()) return jobs;
    log::warning("store {}: its sources wait until the server is started with --kafka",
                 quote(store.record.name));
    return jobs;
  }
  for (const project::Source& source : project.sources) {
    const std::string job = "source " + quote(source.topic);
    // Each node reads its own partitions, and so has its own troubles.
    const auto health = std::make_shared<ledger::Health>(
        workshop_.backend, store.record.id,
        share_.count == 1 ? job : fmt::format("{}, share {}", job, share_.index));
    add(job, [this, &source, health](const auto& from, const auto& stop) {
      const auto owns = [&](const std::string& topic, std::int32_t partition) {
        return share_.owns(topic, static_cast<std::size_t>(partition));
      };
      return noting(*health,
                    ingest::follow_source(*from, source, *kafka_, ingester_, owns, *health, stop));
    });
  }
  return jobs;
}

}  // namespace kith::cluster
