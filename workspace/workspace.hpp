#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/run_loop.hpp"
#include "graph/transaction.hpp"
#include "kith/address.hpp"

/// The graph as programs see it: by addresses and values, in one transaction. The C++ library and
/// server-side functions are both thin layers on this. Its calls block, so never make one from an
/// actor or a network thread. One that fails as anything but `internal` or `unavailable` has
/// changed nothing.
namespace kith::workspace {

/// No user can name it.
inline constexpr const char* collection_type = "#collection";

[[nodiscard]] std::string type_text(const Address& address);
[[nodiscard]] Result<> check_type(const Address& address);
/// Without an id.
[[nodiscard]] Address address_of(const graph::Symbols& symbols, Symbol type);
/// Whether a user could name that type, and the filter may match it.
[[nodiscard]] bool admits(const Filter& filter, const graph::Symbols& symbols, Symbol type);

/// Refuses what would not come back the same from JSON: a number that is not finite, a string that
/// is not UTF-8, or too many levels.
[[nodiscard]] Result<> check_value(const Value& value);
[[nodiscard]] Result<std::string> stored_form(const Value& value);

/// For one thread at a time.
class Workspace {
 public:
  explicit Workspace(graph::Transaction transaction) : transaction_(std::move(transaction)) {}

  [[nodiscard]] graph::Transaction& transaction() { return transaction_; }
  [[nodiscard]] const graph::Symbols& symbols() const { return transaction_.view().symbols(); }

  /// Nothing is noted of these reads.
  template <class Query>
  [[nodiscard]] graph::Answers<Query> read(const std::vector<Query>& queries) const {
    return block_on(transaction_.view().read(queries));
  }

  /// A ref to read by, which may be none; and one to write to.
  Result<NodeRef> find(const std::string& type, const std::string& id);
  Result<NodeRef> reach(const std::string& type, const std::string& id);
  /// The same for the node that holds a collection, and quicker the next time.
  Result<NodeRef> find_collection(const std::string& id);
  Result<NodeRef> reach_collection(const std::string& id);

  Result<graph::Document> document(NodeRef node);
  Result<graph::ClaimsQuery::Answer> claims(const graph::Edge& edge);

  void undo(graph::Transaction::Mark mark);

  /// What spares a collection that has many changes from being read again and again.
  struct Summary {
    std::optional<std::uint64_t> size{};
    /// It has no entry outside this.
    graph::Range span{};
  };

  /// A collection's changes keep its summary true.
  absl::flat_hash_map<NodeRef, Summary> summaries;
  /// If set, long work asks it between batches, and fails as it does.
  std::function<Result<>()> may_go_on;
  [[nodiscard]] Result<> check_time() const { return may_go_on ? may_go_on() : Result<>(); }

 private:
  struct Known {
    NodeRef node{};
    bool writable = false;
  };

  void remember(const std::string& id, Known known);

  graph::Transaction transaction_;
  absl::flat_hash_map<std::string, Known> collections_;
  /// The snapshot's, by the first ref of a type and partition.
  absl::flat_hash_map<NodeRef, std::uint64_t> ref_counts_;
};

}  // namespace kith::workspace
