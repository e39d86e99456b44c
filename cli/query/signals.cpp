#include "cli/query/signals.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <thread>

#include "base/invariant.hpp"

namespace kith::cli {

Signals::Signals() : done_(eventfd(0, EFD_CLOEXEC)) {
  sigset_t taken;
  sigemptyset(&taken);
  for (const int number : {SIGINT, SIGWINCH, SIGCONT}) sigaddset(&taken, number);
  pthread_sigmask(SIG_BLOCK, &taken, &former_);
  pending_ = signalfd(-1, &taken, SFD_CLOEXEC | SFD_NONBLOCK);
  KITH_INVARIANT(pending_ >= 0 && done_ >= 0);
}

Signals::~Signals() {
  close(done_);
  close(pending_);
  pthread_sigmask(SIG_SETMASK, &former_, nullptr);
}

int Signals::wait(int descriptor) const {
  std::array<pollfd, 2> watched{{{pending_, POLLIN, 0}, {descriptor, POLLIN, 0}}};
  while (poll(watched.data(), watched.size(), -1) < 0 && errno == EINTR) {
  }
  signalfd_siginfo signal{};
  return read(pending_, &signal, sizeof signal) > 0 ? static_cast<int>(signal.ssi_signo) : 0;
}

void Signals::run_interruptibly(const std::function<void(std::stop_token)>& work) const {
  std::stop_source stop;
  const std::jthread watcher([&](std::stop_token leaving) {
    const std::stop_callback wake(leaving, [this] { eventfd_write(done_, 1); });
    while (const int number = wait(done_)) {
      if (number == SIGINT) stop.request_stop();
    }
    eventfd_t count = 0;
    eventfd_read(done_, &count);
  });
  work(stop.get_token());
}

}  // namespace kith::cli
