#pragma once

#include <string>
#include <vector>

#include "base/result.hpp"
#include "graph/changes.hpp"

namespace kith::replication {

/// One revision: all the writes that were committed together.
struct Record {
  Revision revision{};
  /// One for each store that changed. No ref in them is provisional.
  std::vector<graph::Changes> changes{};
};

[[nodiscard]] std::string encode(const Record& record);
[[nodiscard]] Result<Record> decode_record(std::string_view bytes);

}  // namespace kith::replication
