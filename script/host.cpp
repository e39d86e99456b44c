#include "script/host.hpp"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <optional>

#include "base/bytes.hpp"
#include "base/log.hpp"
#include "script/channel.hpp"
#include "script/engine.hpp"
#include "script/sandbox.hpp"
#include "script/wire.hpp"

namespace kith::script {
namespace {

/// Nothing once the server has gone.
std::optional<std::string> read_bytes(std::size_t size) {
  std::string bytes(size, '\0');
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = read(child_socket, bytes.data() + done, size - done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return std::nullopt;
    done += static_cast<std::size_t>(count);
  }
  return bytes;
}

std::optional<std::string> read_message() {
  const std::optional<std::string> length = read_bytes(length_bytes);
  if (!length) return std::nullopt;
  return read_bytes(ByteReader(*length).fixed(length_bytes));
}

bool write_message(std::string_view message) {
  std::string bytes;
  put_fixed(bytes, message.size(), length_bytes);
  bytes += message;
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t count = write(child_socket, rest.data(), rest.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return false;
    rest.remove_prefix(static_cast<std::size_t>(count));
  }
  return true;
}

std::string ask_server(const std::string& question) {
  std::optional<std::string> answer;
  if (write_message(question_mark + question)) answer = read_message();
  if (!answer) _exit(0);
  return *std::move(answer);
}

Result<> prepare_process() {
  // If the server died before this, the socket tells: no script comes until the child has answered.
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0) return system_failure("follow the server", errno);
  const rlimit no_core_file{0, 0};
  setrlimit(RLIMIT_CORE, &no_core_file);
  // A script gives the same answer on every machine. No other thread exists yet.
  setenv("TZ", "UTC", 1);  // NOLINT(concurrency-mt-unsafe)
  return {};
}

Result<> serve(Progress& progress) {
  KITH_TRY(prepare_process());
  const std::string greeting = read_message().value_or("");
  FieldReader settings(greeting);
  const std::chrono::milliseconds time_limit(settings.number());
  const std::size_t memory_limit_bytes = settings.number();
  if (!settings.ok()) return system_failure("read the limits", EPROTO);

  Engine engine(progress, time_limit, memory_limit_bytes, ask_server);
  KITH_TRY(confine());
  for (std::string reply; write_message(reply);) {
    std::optional<std::string> request = read_message();
    if (!request) break;
    const auto command = static_cast<Command>(request->at(0));
    const auto slot = static_cast<std::uint8_t>(request->at(1));
    reply = engine.serve(command, slot, request->erase(0, 2));
  }
  return {};
}

}  // namespace

int run_host() {
  Result<Progress> progress = Progress::accept(child_socket);
  if (!progress) {
    log::error("'{}' is for the server to start: {}", host_argument, progress.error().message);
    return 2;
  }
  const Result<> served = serve(*progress);
  if (!served) write_message(served.error().message);
  return served ? 0 : 1;
}

}  // namespace kith::script
