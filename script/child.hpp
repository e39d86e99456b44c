#pragma once

#include <sys/types.h>

#include <chrono>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "script/channel.hpp"
#include "script/pool.hpp"

namespace kith::script {

/// A confined process, seen from the pool. It is killed with this object, and also when the thread
/// that started it ends.
class Child {
 public:
  /// Fails as `unavailable` or `cancelled`. `settings` must outlive the child.
  [[nodiscard]] static Result<std::unique_ptr<Child>> start(const PoolSettings& settings,
                                                            std::stop_token stop);

  Child(const PoolSettings& settings, std::stop_token stop);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Sends a request and waits for the reply, watching the process meanwhile. Fails as `invalid` if
  /// it passes a limit or crashes, and as `unavailable` if it is ended or frozen from outside.
  /// After a failure the child is of no more use. Answering an input has a time limit of its own.
  [[nodiscard]] Result<std::string> exchange(std::string_view request,
                                             const Answerer& answerer = {});

  /// The input of the last request that was in hand when it failed, if the child says so.
  [[nodiscard]] std::uint32_t last_input() const;

  /// Memory of its own: not the program and libraries, which it shares.
  [[nodiscard]] std::size_t memory_bytes() const;

 private:
  using Clock = std::chrono::steady_clock;

  /// What the watch has seen during one exchange.
  struct Watch {
    Clock::time_point looked_at;
    std::optional<std::uint32_t> input{};
    std::chrono::nanoseconds cpu_at_input{};
    std::chrono::nanoseconds cpu{};
    std::size_t idle_looks = 0;
  };

  Result<> spawn();
  Result<> greet();
  Result<std::string> round_trip(std::string_view message);
  Result<> send(std::string_view bytes);
  Result<std::string> receive(std::size_t size);
  Result<> await(short event);
  Result<> look_if_due();
  Result<> look();
  Failure cause_of_death();
  /// Kills the process if it lives, and gives its wait status.
  int reap();

  const PoolSettings& settings_;
  std::stop_token stop_;
  pid_t pid_ = 0;
  clockid_t cpu_clock_{};
  Descriptor socket_;
  Descriptor memory_status_;
  std::optional<Progress> progress_;
  bool serving_ = false;
  Watch watch_;
};

}  // namespace kith::script
