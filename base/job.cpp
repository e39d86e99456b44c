#include "base/job.hpp"

#include "base/log.hpp"

namespace kith {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::milliseconds first_pause = 100ms;
constexpr std::chrono::milliseconds longest_pause = 5s;
/// A failure after this long without one is news again.
constexpr auto recovery_time = 60s;

}  // namespace

bool is_fault(const Error& error) {
  return error.kind != ErrorKind::conflict && error.kind != ErrorKind::not_found &&
         error.kind != ErrorKind::cancelled;
}

std::jthread start_job(std::string name, std::function<Result<>(const std::stop_token&)> work) {
  return std::jthread(
      [name = std::move(name), work = std::move(work)](const std::stop_token& stop) {
        std::string reported;
        for (auto wait = first_pause;; wait = std::min(2 * wait, longest_pause)) {
          const auto began = std::chrono::steady_clock::now();
          const Result<> outcome = work(stop);
          if (outcome) return;
          if (std::chrono::steady_clock::now() - began > recovery_time) {
            wait = first_pause;
            reported.clear();
          }
          if (is_fault(outcome.error()) && outcome.error().message != reported) {
            reported = outcome.error().message;
            log::error("{}: {}; trying again", name, reported);
          }
          if (!pause(wait, stop)) return;
        }
      });
}

}  // namespace kith
