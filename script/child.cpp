#include "script/child.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <sstream>

#include "base/bytes.hpp"
#include "base/cancellation.hpp"
#include "base/text.hpp"
#include "script/host.hpp"
#include "script/wire.hpp"

namespace kith::script {
namespace {

using namespace std::chrono_literals;

constexpr auto look_interval = 10ms;
/// Counted in looks, so that a machine that was paused as a whole does not count.
constexpr std::size_t frozen_looks = 30s / look_interval;
/// The child counts UTF-16 units, which take up to three bytes.
constexpr std::size_t reply_bytes =
    3 * (limits::script_result_bytes + 2 * limits::script_message_bytes);

/// The child enforces the limit itself where it can. The process's clock also counts the engine's
/// compiler and collector threads, so the pool allows more.
std::chrono::milliseconds backstop_of(std::chrono::milliseconds time_limit) {
  return 3 * time_limit + 500ms;
}

/// Gives an error number. The new session keeps the terminal's signals from the child.
int spawn_isolated(pid_t& pid, std::string program, int socket) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  int error = posix_spawn_file_actions_adddup2(&files, socket, child_socket);
  for (int standard = 0; standard < child_socket && error == 0; ++standard) {
    error = posix_spawn_file_actions_addopen(&files, standard, "/dev/null", O_RDWR, 0);
  }
  if (error == 0) error = posix_spawn_file_actions_addclosefrom_np(&files, child_socket + 1);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  std::string argument = host_argument;
  const std::array<char*, 3> arguments{program.data(), argument.data(), nullptr};
  const std::array<char*, 1> environment{nullptr};
  if (error == 0) {
    error = posix_spawn(&pid, program.c_str(), &files, &attributes, arguments.data(),
                        environment.data());
  }
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

bool is_crash(int signal) {
  return signal == SIGSEGV || signal == SIGABRT || signal == SIGBUS || signal == SIGILL ||
         signal == SIGTRAP || signal == SIGFPE || signal == SIGSYS;
}

}  // namespace

Result<std::unique_ptr<Child>> Child::start(const PoolSettings& settings, std::stop_token stop) {
  auto child = std::make_unique<Child>(settings, std::move(stop));
  Result<> started = child->spawn();
  if (started) started = child->greet();
  if (started) return child;
  if (started.error().kind == ErrorKind::cancelled) return Failure(started.error());
  return fail(ErrorKind::unavailable, "cannot run scripts with {}: {}",
              quote(settings.host_program.native()), started.error().message);
}

Child::Child(const PoolSettings& settings, std::stop_token stop)
    : settings_(settings), stop_(std::move(stop)) {}

Child::~Child() { reap(); }

Result<> Child::spawn() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return system_failure("make a socket", errno);
  }
  socket_ = Descriptor(ends[0]);
  const Descriptor far_end(ends[1]);
  KITH_ASSIGN(progress_, Progress::offer(socket_.get()));

  pid_t pid = 0;
  if (const int error = spawn_isolated(pid, settings_.host_program, far_end.get())) {
    return system_failure("start it", error);
  }
  pid_ = pid;
  if (const int error = clock_getcpuclockid(pid_, &cpu_clock_)) {
    return system_failure("watch its time", error);
  }
  const std::string status_path = fmt::format("/proc/{}/statm", pid_);
  memory_status_ = Descriptor(open(status_path.c_str(), O_RDONLY | O_CLOEXEC));
  if (memory_status_.get() < 0) return system_failure("watch its memory in /proc", errno);
  return {};
}

Result<> Child::greet() {
  std::string settings;
  put_number(settings, static_cast<std::uint64_t>(settings_.time_limit.count()));
  put_number(settings, settings_.memory_limit_bytes);
  KITH_ASSIGN(const std::string refusal, exchange(settings));
  if (!refusal.empty()) return fail(ErrorKind::unavailable, "{}", printable(refusal));
  serving_ = true;
  return {};
}

Result<std::string> Child::exchange(std::string_view request, const Answerer& answerer) {
  watch_ = Watch{Clock::now()};
  if (progress_) progress_->set(Progress::no_input);
  KITH_ASSIGN(std::string reply, round_trip(request));
  std::uint32_t asker = Progress::no_input;
  std::chrono::nanoseconds due{};
  const InTime in_time = [&]() -> Result<> {
    if (thread_cpu_time() > due) return invalid("{}", too_slow(settings_.time_limit));
    return still_wanted(stop_);
  };
  while (answerer && reply.starts_with(question_mark)) {
    if (const std::uint32_t input = last_input(); input != asker) {
      asker = input;
      due = thread_cpu_time() + backstop_of(settings_.time_limit);
    }
    KITH_TRY(in_time());
    KITH_ASSIGN(const std::string answer,
                answerer(asker, std::string_view(reply).substr(1), in_time));
    KITH_TRY(look_if_due());
    KITH_ASSIGN(reply, round_trip(answer));
  }
  return reply;
}

Result<std::string> Child::round_trip(std::string_view message) {
  std::string length;
  put_fixed(length, message.size(), length_bytes);
  KITH_TRY(send(length.append(message)));
  KITH_ASSIGN(length, receive(length_bytes));
  const std::uint64_t size = ByteReader(length).fixed(length_bytes);
  if (size > reply_bytes) return invalid("the script's process sent a reply of {} bytes", size);
  return receive(size);
}

std::uint32_t Child::last_input() const {
  return progress_ ? progress_->get() : Progress::no_input;
}

std::size_t Child::memory_bytes() const {
  std::array<char, 256> text{};
  if (pread(memory_status_.get(), text.data(), text.size() - 1, 0) <= 0) return 0;
  std::size_t mapped_pages = 0;
  std::size_t resident_pages = 0;
  std::size_t shared_pages = 0;
  std::istringstream(text.data()) >> mapped_pages >> resident_pages >> shared_pages;
  return (resident_pages - shared_pages) * static_cast<std::size_t>(getpagesize());
}

Result<> Child::send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        ::send(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      KITH_TRY(await(POLLOUT));
    } else {
      return cause_of_death();
    }
  }
  return {};
}

Result<std::string> Child::receive(std::size_t size) {
  std::string bytes(size, '\0');
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = recv(socket_.get(), bytes.data() + done, size - done, MSG_DONTWAIT);
    if (count > 0) {
      done += static_cast<std::size_t>(count);
    } else if (count < 0 && errno == EAGAIN) {
      KITH_TRY(await(POLLIN));
    } else {
      return cause_of_death();
    }
  }
  return bytes;
}

Result<> Child::await(short event) {
  pollfd socket{socket_.get(), event, 0};
  poll(&socket, 1, look_interval.count());
  return look_if_due();
}

Result<> Child::look_if_due() {
  const Clock::time_point now = Clock::now();
  if (now - watch_.looked_at < look_interval) return {};
  watch_.looked_at = now;
  return look();
}

Result<> Child::look() {
  KITH_TRY(still_wanted(stop_));
  // Read first: if the same input is still in hand afterwards, all this time was spent on it.
  timespec time{};
  if (clock_gettime(cpu_clock_, &time) != 0) return cause_of_death();
  const auto cpu = std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
  watch_.idle_looks = cpu == std::exchange(watch_.cpu, cpu) ? watch_.idle_looks + 1 : 0;
  if (watch_.idle_looks > frozen_looks) {
    return fail(ErrorKind::unavailable, "the script's process has stopped running");
  }
  if (!serving_) return {};
  if (memory_bytes() > settings_.memory_limit_bytes) {
    return invalid("the script needs more than its memory limit of {} MiB",
                   settings_.memory_limit_bytes / limits::mib);
  }
  if (const std::uint32_t input = last_input(); input != watch_.input) {
    watch_.input = input;
    watch_.cpu_at_input = cpu;
  } else if (cpu - watch_.cpu_at_input > backstop_of(settings_.time_limit)) {
    return invalid("{}", too_slow(settings_.time_limit));
  }
  return {};
}

Failure Child::cause_of_death() {
  const int status = reap();
  if (!WIFSIGNALED(status)) {
    return fail(ErrorKind::unavailable, "the script's process ended with status {}",
                WEXITSTATUS(status));
  }
  const int signal = WTERMSIG(status);
  if (is_crash(signal)) return invalid("the script crashed its process (signal {})", signal);
  return fail(ErrorKind::unavailable, "the script's process was ended by signal {}", signal);
}

int Child::reap() {
  int status = 0;
  if (const pid_t pid = std::exchange(pid_, 0); pid != 0) {
    kill(pid, SIGKILL);
    while (waitpid(pid, &status, 0) < 0 && errno == EINTR) {
    }
  }
  return status;
}

}  // namespace kith::script
