#pragma once

#include <map>
#include <string>
#include <vector>

#include "cluster/node.hpp"
#include "ledger/dead_letters.hpp"
#include "project/project.hpp"
#include "tests/support/results.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {

using Texts = std::vector<std::string>;

/// A whole node in this process, and one of its stores at a time. A failure throws.
/// An address is written `type:id`, or `namespace/type:id`.
class NodeRig {
 public:
  /// The rig sets the data folder and the script host.
  explicit NodeRig(cluster::NodeSettings settings = {});

  /// Stops the node, whatever its background jobs are doing, and opens its folder again.
  /// `meanwhile` has the folder in between.
  void restart(const std::function<void(const std::filesystem::path&)>& meanwhile = {});
  /// Creates the store if it is missing.
  void use_store(const std::string& name);

  [[nodiscard]] const cluster::Services& services() const { return node_->services(); }
  [[nodiscard]] graph::Snapshot snapshot() const;

  void deploy(const project::Files& files) const;

  /// One write, of as many of the first events as suit it. For each of those, "applied", "skipped"
  /// or why it was rejected. Any thread may call it.
  Texts publish_some(const Texts& events) const;  // NOLINT(modernize-use-nodiscard)
  Texts publish(Texts events) const;              // NOLINT(modernize-use-nodiscard)

  /// Makes or withdraws the API's claim, unless that is done already. The model is not consulted.
  void write_tuple(const std::string& user, const std::string& relation, const std::string& object,
                   bool present) const;
  [[nodiscard]] bool check(const std::string& user, const std::string& relation,
                           const std::string& object, const Value& context = {}) const;

  [[nodiscard]] NodeRef ref(std::string_view address) const;
  [[nodiscard]] std::string address(NodeRef node) const;
  /// Null if there is none.
  [[nodiscard]] Value document(std::string_view address) const;

  /// The causes of a stage's dead letters, by the address of each one's document.
  [[nodiscard]] std::map<std::string, std::string> failures(ledger::Stage stage) const;

  /// Waits until the view shows every write so far. A view that hangs throws.
  void settle(const std::string& view) const;
  /// Waits until the view's rebuild has stored some progress, or has ended.
  void await_rebuild(const std::string& view) const;
  /// These two settle the view first: the one with that name, or else the type's own.
  [[nodiscard]] graph::Derived derived(std::string_view address,
                                       const std::string& name = {}) const;
  /// Null if there is none; throws if it could not be derived.
  [[nodiscard]] Value view(std::string_view address, const std::string& name = {}) const;

 private:
  ScratchFolder folder_;
  cluster::NodeSettings settings_;
  std::unique_ptr<cluster::Node> node_;
  std::map<std::string, std::string> store_ids_;
  std::string store_id_;
};

/// The event that gives the address this document; with "null", the one that deletes it.
[[nodiscard]] std::string event(std::string_view address, std::string_view document,
                                std::optional<std::uint64_t> version = {});

}  // namespace kith::test
