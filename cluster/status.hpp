#pragma once

#include "cluster/placement.hpp"
#include "kith/value.hpp"

namespace kith::cluster {

/// The `replicas`, `moving`, `nodes` and `partitions` of `GET /cluster`.
[[nodiscard]] Value describe(const Placement& placement, const std::vector<Peer>& peers,
                             Revision applied);

}  // namespace kith::cluster
