#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/ids.hpp"
#include "query/values/type.hpp"

namespace kith::answers {

/// Answers `allowed` at a query's revision, by the store's latest model. A user, or a relation of a
/// type, that the model lacks is a `value` fault.
class Permissions {
 public:
  virtual ~Permissions() = default;

  /// For each node, by batched checks.
  virtual std::vector<bool> check(const std::string& user, const std::string& relation,
                                  std::span<const NodeRef> nodes) = 0;

  /// Gives `sink` each allowed node of a type once, as the ListObjects pipeline finds them, on the
  /// caller's thread. It stops the pipeline, and gives false, once the sink does.
  virtual bool list(const std::string& user, const std::string& relation,
                    const query::ObjectType& type,
                    const std::function<bool(std::span<const NodeRef>)>& sink) = 0;
};

}  // namespace kith::answers
