#pragma once

#include <functional>
#include <optional>

#include "answers/budget.hpp"
#include "answers/objects/record.hpp"

namespace kith::graph {
class Snapshot;
class Transaction;
}  // namespace kith::graph

namespace kith::answers {

/// Takes a batch, and says whether it wants more.
using RecordSink = std::function<bool(Records&)>;

/// Reads the graph as a schema's objects, at one revision. Each call makes a fixed number of
/// batched reads for each batch, however many objects that has. Phantoms are no objects, so an edge
/// to one is no link; nor is one with a condition or a target relation.
class Objects {
 public:
  /// It keeps the references. With a transaction, whose view the snapshot must be, all that is read
  /// is noted in it.
  Objects(const query::Schema& schema, const graph::Snapshot& snapshot, Budget& budget,
          graph::Transaction* noting = nullptr);
  ~Objects();

  /// The first batches are small. Gives whether the sink still wants more.
  bool scan(const query::TypeSet& types, const RecordSink& sink);

  /// Those that are objects, in order.
  [[nodiscard]] Records load(std::span<const NodeRef> nodes);

  /// Each object once.
  [[nodiscard]] Records by_id(const query::TypeSet& types, query::Elements ids);

  /// Each object once whose property has one of the values, and perhaps others. Nothing unless each
  /// type has that index, fully built, and they are few enough to hold.
  [[nodiscard]] std::optional<Records> by_index(const query::TypeSet& types,
                                                std::string_view property, query::Elements values);

  /// Each gives the records what they lack: their ids, or their edges of a stored link. An edge
  /// counts if its source's type declares the link, and its target has a type that the link allows.
  void name(std::span<Record* const> records);
  void follow(std::span<Record* const> records, std::string_view link, bool backward);

 private:
  class Reader;
  std::unique_ptr<Reader> reader_;
};

/// As `name` and `follow` take them.
[[nodiscard]] std::vector<Record*> pointers_to(const Records& records);

}  // namespace kith::answers
