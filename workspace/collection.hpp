#pragma once

#include <deque>

#include "workspace/keys.hpp"
#include "workspace/selection.hpp"
#include "workspace/workspace.hpp"

namespace kith::workspace {

/// The number that names a persistent node, or a collection that has no name.
enum class HandleId : std::uint64_t {};

[[nodiscard]] std::string to_text(HandleId handle);
[[nodiscard]] Result<HandleId> parse_handle(const Value& text);

/// The entries of one node, by their keys as keys.hpp has them. It exists once it has any, and is
/// only an id until then.
class Collection {
 public:
  /// Each kind has its own names.
  [[nodiscard]] static Result<Collection> named(CollectionKind kind, std::string_view name);
  Collection(CollectionKind kind, HandleId handle);
  /// From its node's id: the letter of its kind, and its name or `#` and its handle.
  explicit Collection(std::string id) : id_(std::move(id)) {}

  [[nodiscard]] const std::string& id() const { return id_; }
  [[nodiscard]] CollectionKind kind() const { return static_cast<CollectionKind>(id_[0]); }
  /// For messages: `the series 'temperature'`.
  [[nodiscard]] std::string name() const;

  /// Their errors name the collection. A null bound is none; a place's are the corners of a box.
  [[nodiscard]] Result<std::string> key(const Value& key) const;
  [[nodiscard]] Result<Selection> between(const Value& from, const Value& to) const;

  Result<> set(Workspace& workspace, const Value& key, const Value& value) const;
  /// An absent value removes.
  Result<> put(Workspace& workspace, graph::EntryChange change) const;
  /// Gives how many there were.
  Result<std::uint64_t> remove(Workspace& workspace, const Selection& selection) const;

  /// The first entry in a range, or backward the last.
  Result<std::optional<graph::Entry>> end_of(Workspace& workspace, graph::Range range,
                                             bool backward) const;
  /// The same for many ranges, in batches. It fails if they are more than a sample may hold.
  Result<std::vector<graph::Entry>> ends_of(Workspace& workspace, std::vector<graph::Range> ranges,
                                            bool backward) const;
  /// The entry with that key; in a series, the last one at or before it.
  Result<std::optional<graph::Entry>> get(Workspace& workspace, const std::string& key) const;

  /// Neither reads the stored entries of one plain range. The ranks rise, and are below the
  /// count.
  Result<std::uint64_t> count(Workspace& workspace, const Selection& selection) const;
  Result<std::vector<std::string>> keys_at(Workspace& workspace, const Selection& selection,
                                           const std::vector<std::uint64_t>& ranks) const;

 private:
  std::string id_;
};

/// A collection's entries in the order of their keys. What changes under it may or may not show.
class EntryCursor {
 public:
  EntryCursor(Collection collection, Selection selection, bool backward = false);

  Result<std::optional<graph::Entry>> next(Workspace& workspace);

 private:
  Collection collection_;
  /// Its ranges are what is left, with the next one last.
  Selection left_;
  bool backward_;
  std::uint32_t batch_entries_ = 16;
  std::deque<graph::Entry> ready_;
};

/// Gives `visit` each item of a cursor, until that fails.
template <class Cursor, class Visit>
Result<> for_each(Workspace& workspace, Cursor cursor, const Visit& visit) {
  while (true) {
    KITH_ASSIGN(auto item, cursor.next(workspace));
    if (!item) return {};
    KITH_TRY(visit(*std::move(item)));
  }
}

}  // namespace kith::workspace
