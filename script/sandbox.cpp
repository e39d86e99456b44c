#include "script/sandbox.hpp"

#include <sched.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <memory>

#include "script/channel.hpp"

namespace kith::script {
namespace {

// clang-format off
constexpr std::array always_allowed{
    // Descriptors that are open, and the wake-ups of the engine's timer thread.
    SCMP_SYS(read), SCMP_SYS(pread64), SCMP_SYS(lseek), SCMP_SYS(write), SCMP_SYS(close),
    SCMP_SYS(poll), SCMP_SYS(ppoll), SCMP_SYS(eventfd2),
    // Memory.
    SCMP_SYS(brk), SCMP_SYS(mmap), SCMP_SYS(mremap), SCMP_SYS(munmap), SCMP_SYS(mprotect),
    SCMP_SYS(madvise), SCMP_SYS(sysinfo),
    // Threads.
    SCMP_SYS(futex), SCMP_SYS(rseq), SCMP_SYS(set_robust_list), SCMP_SYS(sched_yield),
    SCMP_SYS(sched_getaffinity), SCMP_SYS(getpid), SCMP_SYS(gettid), SCMP_SYS(exit),
    SCMP_SYS(exit_group),
    // Signals, by which the garbage collector pauses threads.
    SCMP_SYS(rt_sigaction), SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn),
    SCMP_SYS(rt_sigsuspend), SCMP_SYS(sigaltstack), SCMP_SYS(restart_syscall),
    // Time and chance.
    SCMP_SYS(clock_gettime), SCMP_SYS(clock_getres), SCMP_SYS(gettimeofday), SCMP_SYS(nanosleep),
    SCMP_SYS(clock_nanosleep), SCMP_SYS(getrusage), SCMP_SYS(getrandom)};
// clang-format on

Result<> check(int status) {
  if (status < 0) return system_failure("confine the process with seccomp", -status);
  return {};
}

Result<> allow_if(scmp_filter_ctx filter, int call, scmp_arg_cmp condition) {
  return check(seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, call, 1, &condition));
}

}  // namespace

Result<> confine() {
  const std::unique_ptr<void, decltype(&seccomp_release)> owner(seccomp_init(SCMP_ACT_ERRNO(EPERM)),
                                                                seccomp_release);
  scmp_filter_ctx filter = owner.get();
  if (filter == nullptr) return check(-ENOSYS);
  KITH_TRY(check(seccomp_attr_set(filter, SCMP_FLTATR_CTL_TSYNC, 1)));
  for (const int call : always_allowed) {
    KITH_TRY(check(seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, call, 0, nullptr)));
  }
  const auto self = static_cast<scmp_datum_t>(getpid());
  KITH_TRY(allow_if(filter, SCMP_SYS(tgkill), {0, SCMP_CMP_EQ, self, 0}));
  KITH_TRY(allow_if(filter, SCMP_SYS(prctl), {0, SCMP_CMP_EQ, PR_SET_NAME, 0}));
  KITH_TRY(allow_if(filter, SCMP_SYS(clone), {0, SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD}));
  // A filter cannot read the flags of clone3. This answer makes the C library use clone.
  KITH_TRY(
      check(seccomp_rule_add_array(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0, nullptr)));
  return check(seccomp_load(filter));
}

}  // namespace kith::script
