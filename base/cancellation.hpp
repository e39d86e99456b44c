#pragma once

#include <stop_token>

#include "base/result.hpp"

namespace kith {

/// For work that can be long to call between its steps. A request's token is stopped when its
/// client leaves or its deadline passes; a background job's, when the process stops.
[[nodiscard]] inline Result<> still_wanted(const std::stop_token& stop) {
  if (stop.stop_requested()) return fail(ErrorKind::cancelled, "the request was cancelled");
  return {};
}

}  // namespace kith
