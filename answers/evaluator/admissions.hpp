#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <map>

#include "answers/objects/objects.hpp"
#include "answers/permissions.hpp"

namespace kith::answers {

/// What a statement has learnt of who may reach what, and its choice between checks and a list.
class Admissions {
 public:
  Admissions(Permissions& permissions, Objects& objects, Budget& budget)
      : permissions_(permissions), objects_(objects), budget_(budget) {}

  /// By checks; or by a list, once the checks of a type have cost about as much as one may.
  std::vector<bool> decide(const std::string& user, const std::string& relation,
                           std::span<Record* const> records);

  /// Gives the sink the allowed objects as the pipeline finds them. That is cheaper than a scan,
  /// which would read and check those and all the others.
  bool list(const std::string& user, const std::string& relation, const query::TypeSet& types,
            const RecordSink& sink);

 private:
  struct Known {
    absl::flat_hash_map<NodeRef, bool> answers;
    absl::flat_hash_map<const query::ObjectType*, std::size_t> checks;
    /// Any of their objects that is not among the answers is denied.
    absl::flat_hash_set<const query::ObjectType*> listed;
  };

  Permissions& permissions_;
  Objects& objects_;
  Budget& budget_;
  std::map<std::pair<std::string, std::string>, Known> known_;
};

}  // namespace kith::answers
