#pragma once

#include "base/value.hpp"
#include "cluster/placement.hpp"

namespace kith::cluster {

/// The `replicas`, `moving`, `nodes` and `partitions` of `GET /cluster`.
[[nodiscard]] Value describe(const Placement& placement, const std::vector<Peer>& peers,
                             Revision applied);

}  // namespace kith::cluster
