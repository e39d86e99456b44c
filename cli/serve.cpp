#include "cli/serve.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "base/log.hpp"
#include "cli/cluster_options.hpp"
#include "cli/commands.hpp"
#include "cluster/node.hpp"
#include "server/http/listener.hpp"
#include "server/router.hpp"

namespace kith::cli {
namespace {

Result<cluster::NodeSettings> node_settings(const ServeOptions& options) {
  cluster::NodeSettings settings{options.data, options.partitions, options.memory_bytes,
                                 options.retention};
  KITH_ASSIGN(settings.kafka, kafka_settings(options));
  KITH_ASSIGN(settings.cluster, cluster_settings(options));
  if (std::error_code error;
      !options.credentials.empty() && !std::filesystem::is_directory(options.credentials, error)) {
    // Not its value, which could be a secret that was put there by mistake.
    return invalid("--credentials must be the path of a folder, with a folder in it for each name");
  }
  settings.keyring = {options.credentials, options.credential_variables};
  // This very program, even if its file has been replaced since it started.
  settings.scripts = {"/proc/self/exe", options.script_processes, options.script_time,
                      options.script_memory_bytes};
  settings.pipeline = {options.pipeline_chunk_size, options.pipeline_buffer_size,
                       options.pipeline_parallelism, options.pipeline_extend_after,
                       options.pipeline_max_extensions};
  settings.view_patience = options.view_patience;
  settings.query_time = options.query_timeout;
  settings.query_memory_bytes = options.query_memory_bytes;
  settings.max_condition_cost = options.max_condition_cost;
  return settings;
}

void allow_many_connections() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

/// Called before any thread starts, so that all inherit the mask and only `sigwait` takes these.
sigset_t block_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

/// Opening can wait long for Kafka or a peer, and is safe to cut short at any point.
Result<std::unique_ptr<cluster::Node>> open_unless_stopped(const cluster::NodeSettings& settings,
                                                           const sigset_t& stop_signals) {
  const std::jthread watcher([&](const std::stop_token& opened) {
    const timespec look_time{0, 10'000'000};
    while (!opened.stop_requested()) {
      if (sigtimedwait(&stop_signals, nullptr, &look_time) < 0) continue;
      log::info("stopped while starting");
      _exit(exit_failed);
    }
  });
  return cluster::Node::open(settings);
}

enum class Ending : std::uint8_t { stopped, lost_its_place };

Result<Ending> run(const ServeOptions& options, cluster::NodeSettings settings) {
  const sigset_t stop_signals = block_stop_signals();
  // Each would end the process, where a failed write is reported with its cause.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  allow_many_connections();
  const std::size_t threads = std::max(std::thread::hardware_concurrency(), 1U);
  KITH_ASSIGN(const auto listener, server::Listener::open({options.listen, threads}));

  std::optional<Error> failure;
  settings.on_failure = [&failure](const Error& error) {
    failure = error;
    kill(getpid(), SIGTERM);
  };
  {
    KITH_ASSIGN(const auto node, open_unless_stopped(settings, stop_signals));
    server::Router router(node->services(), options.request_timeout, options.query_timeout,
                          options.memory_bytes / 32);
    listener->serve([&router](const server::Request& request) { return router.handle(request); });
    log::info("serving {} on http://{}", options.data, listener->address());

    int signal = 0;
    sigwait(&stop_signals, &signal);
    log::info("stopping");
    // A second signal ends the process at once, which loses nothing that was acknowledged.
    pthread_sigmask(SIG_UNBLOCK, &stop_signals, nullptr);
    // A request that waits for scripts would otherwise hold up the stop for its whole batch.
    node->services().scripts.stop();
    listener->stop();
  }
  if (!failure) return Ending::stopped;
  if (!settings.cluster || failure->kind != ErrorKind::not_found) {
    return at("changes can no longer be stored", *failure);
  }
  log::warning("{}; joining again", failure->message);
  return Ending::lost_its_place;
}

}  // namespace

int serve(const ServeOptions& options) {
  const Result<cluster::NodeSettings> settings = node_settings(options);
  if (!settings) {
    log::error("{}", settings.error().message);
    return exit_usage;
  }
  // Joining is what copies from peers, or says why that cannot be.
  Result<Ending> outcome = run(options, *settings);
  while (outcome == Ending::lost_its_place) outcome = run(options, *settings);
  if (!outcome) log::error("{}", outcome.error().message);
  return outcome ? exit_done : exit_failed;
}

}  // namespace kith::cli
