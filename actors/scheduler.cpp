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

/// CAF tells its clock of every actor that ends, which wakes the clock's thread. Our actors set no
/// timeouts for it to cancel, and only ever delay messages.
class Clock final : public caf::detail::thread_safe_actor_clock {
 public:
  explicit Clock(caf::actor_clock& running) : running_(running) {}

  using thread_safe_actor_clock::schedule_message;
  void schedule_message(time_point due, caf::strong_actor_ptr receiver,
                        caf::mailbox_element_ptr content) override {
    running_.schedule_message(due, std::move(receiver), std::move(content));
  }

  void cancel_timeouts(caf::abstract_actor* /*actor*/) override {}

 private:
  caf::actor_clock& running_;
};

class Coordinator final : public caf::scheduler::coordinator<Policy> {
 public:
  explicit Coordinator(caf::actor_system& system)
      : coordinator(system), clock_(coordinator::clock()) {}

  static caf::actor_system::module* make(caf::actor_system& system, caf::detail::type_list<>) {
    return new Coordinator(system);
  }

  Clock& clock() noexcept override { return clock_; }

 private:
  Clock clock_;
};

}  // namespace

void use_scheduler(caf::actor_system_config& config) { config.load<Coordinator>(); }

SmallMessages::SmallMessages() { ++this_thread.small_scopes; }

SmallMessages::~SmallMessages() {
  if (--this_thread.small_scopes == 0 && this_thread.owed_wake != nullptr) {
    std::exchange(this_thread.owed_wake, nullptr)->notify_one();
  }
}

}  // namespace kith::actors
