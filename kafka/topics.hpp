#pragma once

#include <string>

#include "base/result.hpp"
#include "kafka/settings.hpp"

namespace kith::kafka {

/// Creates a topic of one partition unless it exists. It gets up to three replicas, of which all
/// but one must acknowledge. It blocks.
Result<> ensure_ordered_topic(const Settings& settings, const std::string& topic);

}  // namespace kith::kafka
