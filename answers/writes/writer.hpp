#pragma once

#include <set>

#include "answers/objects/objects.hpp"
#include "kith/address.hpp"

namespace kith::answers {

struct Target {
  RecordPtr record;
  /// The link properties that the query gives; an empty set clears one. The others have their
  /// `defaults`, unless `+=` finds the edge there and so keeps their values.
  std::vector<std::pair<std::string_view, query::Set>> properties{};
  std::vector<std::pair<std::string_view, query::Set>> defaults{};
};

/// What a statement does to one stored pointer: with `values` of its type if it is a property, and
/// with `targets` if it is a link.
struct Edit {
  std::string_view pointer;
  query::Assignment assignment{};
  query::Set values{};
  std::vector<Target> targets{};
};

/// Gathers the changes of one statement, whose reads see none of them.
class Writer {
 public:
  /// `objects` reads the transaction's view.
  Writer(const query::Schema& schema, graph::Transaction& transaction, Objects& objects,
         Budget& budget);
  ~Writer();

  /// An object that is not stored yet. Without an id it gets a random UUID.
  [[nodiscard]] RecordPtr create(const query::ObjectType& type, std::string id);

  /// Reads in batches what changing or deleting these will need.
  void prepare(std::span<Record* const> records);

  /// Edits it on top of the statement's earlier edits, and gives it as it then is; or null if the
  /// statement has deleted it.
  RecordPtr change(const RecordPtr& record, std::vector<Edit> edits);
  void remove(const RecordPtr& record);

  /// Tests what the schema demands, and puts the changes in the transaction, which must be given up
  /// if this throws. The writer can then take another statement.
  void finish();

  /// The documents that finished statements wrote, on which `extract` has still to run.
  [[nodiscard]] const std::set<Address>& written() const;

 private:
  class Changes;
  std::unique_ptr<Changes> changes_;
};

}  // namespace kith::answers
