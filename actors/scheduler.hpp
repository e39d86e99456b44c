#pragma once

namespace caf {
class actor_system_config;  // NOLINT(readability-identifier-naming)
}  // namespace caf

/// CAF's work-sharing scheduler, with one addition. Its work stealing polls, which is slow to wake
/// and uses CPU while idle; its work sharing wakes a thread for every actor that gets a message,
/// which costs more than most of our messages do. Private to this folder.
namespace kith::actors {

void use_scheduler(caf::actor_system_config& config);

/// While one lives, the actors that this thread sends to wait for one thread between them: this
/// one, after the running actor's turn, or a single other if this is no scheduler thread. It is for
/// messages that are little work, from a sender that is nearly done.
class SmallMessages {
 public:
  SmallMessages();
  SmallMessages(const SmallMessages&) = delete;
  SmallMessages& operator=(const SmallMessages&) = delete;
  ~SmallMessages();
};

}  // namespace kith::actors
