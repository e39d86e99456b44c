#pragma once

#include <memory>

#include "base/spawner.hpp"

namespace caf {
class actor_system;  // NOLINT(readability-identifier-naming)
}  // namespace caf

namespace kith::actors {

/// The actor system. Each executor that it spawns is an actor. Its destructor waits for every
/// actor to end, so it must outlive what holds one, and be outlived by what they use.
class Runtime final : public Spawner {
 public:
  explicit Runtime(std::size_t threads);
  ~Runtime() override;

  std::shared_ptr<Executor> spawn() override;

  [[nodiscard]] std::size_t running_actors() const;
  [[nodiscard]] caf::actor_system& system() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace kith::actors
