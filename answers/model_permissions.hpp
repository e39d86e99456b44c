#pragma once

#include <map>

#include "answers/objects/objects.hpp"
#include "answers/permissions.hpp"
#include "pipeline/list_objects.hpp"

namespace kith::answers {

struct Authority {
  authz::Models& models;
  pipeline::Lister& lister;
};

/// Answers one statement's `allowed`. While the model waits for its project's edges, it waits too,
/// and then interrupts the query with a `conflict`.
///
/// A transaction comes to rely on the model, and on the edges of each node that a check came to.
/// The pipeline cannot say what it read, so there a list checks every object of its type.
class ModelPermissions final : public Permissions {
 public:
  /// `objects` reads the snapshot, which is the view of `noting` if that is given. Without an
  /// authority, as on a thread that must not wait, each call is interrupted as `too_long_here`.
  ModelPermissions(const Authority* authority, const graph::Snapshot& snapshot, Objects& objects,
                   Budget& budget, const std::stop_token& stop, graph::Transaction* noting)
      : authority_(authority),
        snapshot_(snapshot),
        objects_(objects),
        budget_(budget),
        stop_(stop),
        noting_(noting) {}

  std::vector<bool> check(const std::string& user, const std::string& relation,
                          std::span<const NodeRef> nodes) override;
  bool list(const std::string& user, const std::string& relation, const query::ObjectType& type,
            const std::function<bool(std::span<const NodeRef>)>& sink) override;

 private:
  const authz::Question& question(const std::string& user, const std::string& relation,
                                  std::string_view type);
  [[nodiscard]] authz::FoundModel latest_model();

  const Authority* authority_;
  const graph::Snapshot& snapshot_;
  Objects& objects_;
  Budget& budget_;
  const std::stop_token& stop_;
  graph::Transaction* noting_;
  /// By user, relation and type.
  std::map<std::array<std::string, 3>, authz::Question> questions_;
};

}  // namespace kith::answers
