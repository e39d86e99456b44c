#pragma once

#include "base/result.hpp"

namespace kith::script {

/// Confines every thread of this process, for good, to computing and to the descriptors that it
/// already has. Other system calls fail with EPERM: it cannot open files or sockets, start
/// programs or processes, or signal another process.
[[nodiscard]] Result<> confine();

}  // namespace kith::script
