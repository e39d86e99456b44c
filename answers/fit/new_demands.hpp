#pragma once

#include <map>

#include "query/schema/schema.hpp"

namespace kith::answers {

/// What a schema demands of stored data, and the one before it did not demand in the same form.
struct NewDemands {
  struct OfType {
    std::vector<const query::Pointer*> pointers{};
    std::vector<const query::Rule*> rules{};
  };

  /// By the type's index. An abstract one demands that it has no documents.
  std::map<std::size_t, OfType> types;
  std::vector<const query::Exclusion*> exclusions;
};

[[nodiscard]] NewDemands new_demands(const query::Schema& former, const query::Schema& next);

}  // namespace kith::answers
