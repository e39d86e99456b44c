#include "actors/scheduler.hpp"

#include <caf/actor_system_config.hpp>
#include <caf/policy/work_sharing.hpp>
#include <caf/scheduler/coordinator.hpp>
#include <utility>

namespace kith::actors {
namespace {

struct ThreadState {
  bool runs_actors = false;
  unsigned small_scopes = 0;
  /// Set if a job was queued and nobody told.
  std::condition_variable* owed_wake = nullptr;
};

thread_local ThreadState this_thread;

class Policy : public caf::policy::work_sharing {
 public:
  static void central_enqueue(auto* coordinator, caf::resumable* job) {
    coordinator_data& shared = coordinator->data();
    queue_type entry{job};
    {
      const std::lock_guard lock(shared.lock);
      shared.queue.splice(shared.queue.end(), entry);
    }
    if (this_thread.small_scopes == 0) {
      shared.cv.notify_one();
    } else if (!this_thread.runs_actors) {
      this_thread.owed_wake = &shared.cv;
    }
  }

  static void internal_enqueue(auto* worker, caf::resumable* job) {
    central_enqueue(worker->parent(), job);
  }

  static void before_resume(auto* /*worker*/, caf::resumable* /*job*/) {
    this_thread.runs_actors = true;
  }
};

}  // namespace

void use_scheduler(caf::actor_system_config& config) {
  config.load<caf::scheduler::coordinator<Policy>>();
}

SmallMessages::SmallMessages() { ++this_thread.small_scopes; }

SmallMessages::~SmallMessages() {
  if (--this_thread.small_scopes == 0 && this_thread.owed_wake != nullptr) {
    std::exchange(this_thread.owed_wake, nullptr)->notify_one();
  }
}

}  // namespace kith::actors
