#pragma once

#include "cluster/messages.hpp"
#include "views/maintainer.hpp"

/// Walk tasks that run on another node than their view's.
namespace kith::cluster {

[[nodiscard]] views::Helper helper_at(Peers& peers, std::string node);

/// A `conflict` if the store's project has changed since the request's revision.
Task<Result<views::Derivation>> help(const DeriveRequest& request, graph::Replica& replica,
                                     views::Engines engines, const std::stop_token& stop);

}  // namespace kith::cluster
