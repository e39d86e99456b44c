#pragma once

#include "kafka/settings.hpp"
#include "project/deployment.hpp"

namespace kith::views {

/// Where a sink's place in its view's feed is stored.
[[nodiscard]] graph::CatalogKey sink_key(const project::Sink& sink);

/// Returns once the replica shows all that was acknowledged. Empty if it always does.
using CatchUp = std::function<Result<>()>;

/// Sends a view's documents to a topic as they change, until `stop` or a failure. It blocks its
/// thread, and can be called again after either.
///
/// Its place is stored after the brokers have acknowledged. So a crash can repeat a document, but
/// never lose one or leave an older one last. With `catch_up`, other nodes may have had the sink:
/// it fences them first, and then reads nothing older than they did.
Result<> feed_sink(const project::Deployment& deployment, const project::Sink& sink,
                   const kafka::Settings& kafka, const graph::Backend& backend,
                   const std::stop_token& stop, const CatchUp& catch_up);

}  // namespace kith::views
