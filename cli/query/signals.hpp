#pragma once

#include <csignal>
#include <functional>
#include <stop_token>

namespace kith::cli {

/// While it lives, SIGINT, SIGWINCH and SIGCONT wait to be read. So a Ctrl-C ends no process, and
/// is never lost between a test and a wait. It must be made before any other thread.
class Signals {
 public:
  Signals();
  Signals(const Signals&) = delete;
  ~Signals();

  /// Waits for a signal and gives its number, or 0 once `descriptor` can be read.
  [[nodiscard]] int wait(int descriptor) const;

  /// Runs `work` on this thread, and tells it to stop at a Ctrl-C.
  void run_interruptibly(const std::function<void(std::stop_token)>& work) const;

 private:
  sigset_t former_{};
  int pending_ = -1;
  /// Is written to when the work is done.
  int done_ = -1;
};

}  // namespace kith::cli
