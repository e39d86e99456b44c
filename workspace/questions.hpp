#pragma once

#include <functional>
#include <map>
#include <set>

#include "workspace/collection.hpp"

namespace kith::workspace {

/// Answers what one run of a script asks of the graph. The other end is
/// script/runtime/questions.js.
///
/// A message is a JSON array of objects, each with an `op`. All are done in order, and the reply is
/// `{"answer": ...}` to the last, or `{"error": "..."}` for the script to throw. Nothing in a
/// message is trusted.
class Questions {
 public:
  /// A `reduce` may only read, and only what `collections_read` can tell of.
  enum class Asker : std::uint8_t { function, reduce };

  Questions(Workspace& workspace, Asker asker) : workspace_(workspace), asker_(asker) {}

  /// It fails only if the script must not go on, as when `may_go_on` has failed.
  Result<std::string> answer(std::string_view message, const std::function<Result<>()>& may_go_on);

  /// The ids of those that a `reduce` has asked about.
  [[nodiscard]] const std::set<std::string>& collections_read() const { return collections_read_; }
  [[nodiscard]] const std::set<Address>& nodes_written() const { return nodes_written_; }

 private:
  /// Gives the next item, or nothing at the end.
  using Cursor = std::function<Result<std::optional<Value>>()>;

  Result<Value> answer_one(const Value& question);
  Result<Value> about_graph(std::string_view op, const Value& question);
  Result<Value> about_edges(std::string_view op, const Value& question);
  Result<Value> about_handle(std::string_view op, const Value& question);
  Result<Value> about_collection(std::string_view op, const Value& question);
  Result<Value> create(const Value& question);
  Result<Value> root(const Value& question);
  Result<Value> sample(const Value& question);

  Result<Collection> collection_of(const Value& which);
  Result<> note_read(const Collection& collection);
  Result<> note_write(std::size_t bytes);

  template <class Items, class Show>
  Result<Value> open(Items items, Show show);
  Result<Value> next_batch(std::uint64_t cursor);

  Workspace& workspace_;
  Asker asker_;
  std::set<std::string> collections_read_;
  std::set<Address> nodes_written_;
  std::size_t bytes_written_ = 0;
  std::map<std::uint64_t, Cursor> cursors_;
  std::uint64_t cursors_opened_ = 0;
};

}  // namespace kith::workspace
