#pragma once

#include <memory>
#include <string>

#include "graph/backend.hpp"
#include "project/project.hpp"

namespace kith::project {

/// A store's project as it was at some revision. Immutable.
class Deployment {
 public:
  /// A store that never had a project has an empty one.
  static Result<Deployment> of(const graph::Store& store);

  [[nodiscard]] const std::string& store_id() const { return store_id_; }
  [[nodiscard]] const std::string& store_name() const { return store_name_; }
  [[nodiscard]] const Project& project() const { return project_; }

  [[nodiscard]] bool governs(const graph::Snapshot& snapshot) const {
    return snapshot.store().project == stored_;
  }

  /// The latest state of the store. It is a `conflict` if that has another project by now.
  [[nodiscard]] Result<graph::Snapshot> snapshot(const graph::Replica& replica) const;

  /// The same as a transaction, which commits only while the store still has this project.
  [[nodiscard]] Result<graph::Transaction> begin(const graph::Replica& replica) const;

 private:
  std::string store_id_;
  std::string store_name_;
  std::string stored_;
  Project project_;
};

}  // namespace kith::project
