#pragma once

#include "ingest/ingester.hpp"
#include "kafka/settings.hpp"
#include "project/deployment.hpp"

namespace kith::ingest {

/// Applies a topic's events, from where the store has come to, until `stop` or a failure. It blocks
/// its thread, and can be called again after either. A rejected record is logged and counted.
Result<> follow_source(const project::Deployment& deployment, const project::Source& source,
                       const kafka::Settings& kafka, const graph::Replica& replica,
                       const Ingester& ingester, const std::stop_token& stop,
                       const std::function<bool(std::int32_t)>& owns_partition);

}  // namespace kith::ingest
