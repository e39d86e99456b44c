#include "script/channel.hpp"

#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <system_error>

namespace kith::script {
namespace {

/// A message of one byte, with room for one descriptor.
struct Envelope {
  Envelope() {
    header.msg_iov = &data;
    header.msg_iovlen = 1;
    header.msg_control = control.data();
    header.msg_controllen = control.size();
  }
  Envelope(const Envelope&) = delete;
  Envelope& operator=(const Envelope&) = delete;

  char byte = 0;
  iovec data{&byte, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr header{};
};

}  // namespace

Failure system_failure(std::string_view action, int error_number) {
  return fail(ErrorKind::unavailable, "cannot {}: {}", action,
              std::generic_category().message(error_number));
}

std::chrono::nanoseconds thread_cpu_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

Result<Progress> Progress::offer(int socket) {
  const Descriptor memory(memfd_create("kith-script-progress", MFD_CLOEXEC));
  const int number = memory.get();
  if (number < 0 || ftruncate(number, sizeof(std::uint32_t)) != 0) {
    return system_failure("make shared memory", errno);
  }
  Envelope envelope;
  auto* rights = reinterpret_cast<cmsghdr*>(envelope.control.data());
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  rights->cmsg_len = CMSG_LEN(sizeof number);
  std::memcpy(CMSG_DATA(rights), &number, sizeof number);
  if (sendmsg(socket, &envelope.header, MSG_NOSIGNAL) != 1) {
    return system_failure("send shared memory", errno);
  }
  return map(memory);
}

Result<Progress> Progress::accept(int socket) {
  Envelope envelope;
  if (recvmsg(socket, &envelope.header, 0) < 0) return system_failure("hear the server", errno);
  const cmsghdr* rights = CMSG_FIRSTHDR(&envelope.header);
  if (rights == nullptr || rights->cmsg_type != SCM_RIGHTS) {
    return system_failure("hear the server", EPROTO);
  }
  int number = -1;
  std::memcpy(&number, CMSG_DATA(rights), sizeof number);
  return map(Descriptor(number));
}

Result<Progress> Progress::map(const Descriptor& memory) {
  void* word =
      mmap(nullptr, sizeof(std::uint32_t), PROT_READ | PROT_WRITE, MAP_SHARED, memory.get(), 0);
  if (word == MAP_FAILED) return system_failure("map shared memory", errno);
  return Progress(static_cast<std::uint32_t*>(word));
}

std::uint32_t Progress::get() const { return std::atomic_ref(*word_).load(); }

void Progress::set(std::uint32_t input) { std::atomic_ref(*word_).store(input); }

void Progress::Unmap::operator()(std::uint32_t* word) const { munmap(word, sizeof *word); }

}  // namespace kith::script
