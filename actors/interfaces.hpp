#pragma once

#include <caf/actor_system.hpp>
#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/send.hpp>
#include <caf/typed_actor.hpp>
#include <caf/typed_event_based_actor.hpp>
#include <functional>
#include <memory>

#include "base/invariant.hpp"
#include "base/task.hpp"
#include "pipeline/outlet.hpp"
#include "replication/record.hpp"

/// Every actor's messages. None of them leaves the process. Private to this folder.
namespace kith::actors {

/// Runs the next piece of a task that lives in the actor.
struct Resume {
  std::function<void()> work;
};

/// Stores the partition's part of a record, and then calls `done`.
struct Apply {
  std::shared_ptr<const replication::Record> record;
  Callback<Result<>> done;
};

/// Objects for one of a worker's inputs; they cost the sender a credit.
struct Objects {
  std::uint32_t input = 0;
  pipeline::Chunk chunk;
};

/// That input will bring nothing more.
struct End {
  std::uint32_t input = 0;
};

/// One of a worker's listeners has room for more chunks.
struct Credits {
  std::uint32_t listener = 0;
  std::size_t chunks = 0;
};

/// Has a worker look again at its request and the clock: to start, to stop, or to grow a buffer.
struct Wake {};

using TaskActor = caf::typed_actor<caf::reacts_to<Resume>>;
using PartitionActor = caf::typed_actor<caf::reacts_to<Apply>>;
using WorkerActor =
    caf::typed_actor<caf::reacts_to<Resume>, caf::reacts_to<Objects>, caf::reacts_to<End>,
                     caf::reacts_to<Credits>, caf::reacts_to<Wake>>;

/// CAF's own handlers would end an actor in silence, and leave its callers waiting.
inline void fail_loudly(caf::scheduled_actor& self) {
  self.set_default_handler(
      [](caf::scheduled_actor*, caf::message_view&) -> caf::result<caf::message> {
        broken_invariant("an actor gets only its own messages", __FILE__, __LINE__);
      });
  self.set_error_handler([](caf::scheduled_actor*, caf::error&) {
    broken_invariant("an actor gets no errors", __FILE__, __LINE__);
  });
  self.set_exception_handler([](caf::scheduled_actor*, std::exception_ptr&) -> caf::error {
    broken_invariant("an actor throws nothing", __FILE__, __LINE__);
  });
}

/// Runs tasks in an actor that takes `Resume`.
template <class Handle>
class ActorExecutor final : public Executor {
 public:
  explicit ActorExecutor(Handle actor) : actor_(std::move(actor)) {}
  void post(std::function<void()> work) override {
    caf::anon_send(actor_, Resume{std::move(work)});
  }

 private:
  Handle actor_;
};

}  // namespace kith::actors

CAF_ALLOW_UNSAFE_MESSAGE_TYPE(kith::actors::Resume)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(kith::actors::Apply)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(kith::actors::Objects)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(kith::actors::End)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(kith::actors::Credits)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(kith::actors::Wake)
