#pragma once

#include <optional>

#include "base/result.hpp"
#include "cli/serve_options.hpp"
#include "cluster/cluster_settings.hpp"
#include "kafka/settings.hpp"

/// The settings of `kith serve` that only make sense together. Each gives nothing if it is not
/// used.
namespace kith::cli {

[[nodiscard]] Result<std::optional<kafka::Settings>> kafka_settings(const ServeOptions& options);

/// Refuses a peer port that strangers could use.
[[nodiscard]] Result<std::optional<cluster::ClusterSettings>> cluster_settings(
    const ServeOptions& options);

}  // namespace kith::cli
