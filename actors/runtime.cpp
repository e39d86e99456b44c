#include "actors/runtime.hpp"

#include <caf/actor_system_config.hpp>

#include "actors/interfaces.hpp"
#include "actors/scheduler.hpp"

namespace kith::actors {
namespace {

/// An actor with a full mailbox lets others run after this many messages.
constexpr std::int64_t messages_per_turn = 16;

caf::actor_system_config& configure(caf::actor_system_config& config, std::size_t threads) {
  use_scheduler(config);
  config.set("scheduler.max-threads", static_cast<std::int64_t>(threads));
  config.set("scheduler.max-throughput", messages_per_turn);
  return config;
}

TaskActor::behavior_type task_actor(TaskActor::pointer self) {
  fail_loudly(*self);
  return {[](Resume& resume) { resume.work(); }};
}

}  // namespace

struct Runtime::State {
  explicit State(std::size_t threads) : system(configure(config, threads)) {}

  caf::actor_system_config config;
  caf::actor_system system;
};

Runtime::Runtime(std::size_t threads) : state_(std::make_unique<State>(threads)) {}

Runtime::~Runtime() = default;

std::shared_ptr<Executor> Runtime::spawn() {
  return std::make_shared<ActorExecutor<TaskActor>>(system().spawn<caf::lazy_init>(task_actor));
}

std::size_t Runtime::running_actors() const { return system().registry().running(); }

caf::actor_system& Runtime::system() const { return state_->system; }

}  // namespace kith::actors
