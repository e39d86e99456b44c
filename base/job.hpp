#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <string>
#include <thread>

#include "base/pause.hpp"
#include "base/result.hpp"

namespace kith {

/// Runs `work` on a thread of its own until it succeeds or the thread is stopped. A failure is
/// logged under `name`, and the work is started again after a pause that grows.
[[nodiscard]] std::jthread start_job(std::string name,
                                     std::function<Result<>(const std::stop_token&)> work);

/// A job whose project, store or node is going is about to be stopped, and has no fault.
[[nodiscard]] bool is_fault(const Error& error);

}  // namespace kith
