#include "workspace/collection.hpp"

#include <algorithm>
#include <charconv>
#include <span>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "graph/overlay.hpp"
#include "workspace/geo.hpp"

namespace kith::workspace {
namespace {

using graph::Entry;
using graph::Range;

constexpr std::uint32_t largest_batch = 1024;
constexpr std::size_t handle_digits = 16;

/// A key that the transaction has changed.
struct Changed {
  std::string key;
  bool stored = false;
  bool present = false;
};

graph::Snapshot stored_state(Workspace& workspace) {
  return workspace.transaction().view().with(std::shared_ptr<const graph::Overlay>());
}

Result<std::vector<Changed>> changes_in(Workspace& workspace, NodeRef node, const Range& range) {
  std::vector<Changed> changes;
  std::vector<graph::EntryCountQuery> queries;
  for (const auto& [key, present] : workspace.transaction().overlay().changed_keys(node, range)) {
    changes.push_back({std::string(key), false, present});
    queries.push_back({node, Range::only(key)});
  }
  KITH_ASSIGN(const auto counts, workspace.read(queries));
  for (std::size_t i = 0; i < counts.size(); ++i) changes[i].stored = raw(counts[i]) > 0;
  return changes;
}

/// That of each query which has one, read a batch at a time.
Result<std::vector<Entry>> first_entries(Workspace& workspace,
                                         std::span<const graph::EntriesQuery> queries,
                                         const auto& read) {
  std::vector<Entry> entries;
  for (std::size_t bytes = 0; !queries.empty();) {
    KITH_TRY(workspace.check_time());
    const auto part = queries.first(std::min<std::size_t>(queries.size(), largest_batch));
    const std::vector asked(part.begin(), part.end());
    KITH_ASSIGN(auto batches, block_on(read(asked)));
    queries = queries.subspan(batches.size());
    for (graph::EntryBatch& batch : batches) {
      if (!batch.entries.empty())
        bytes += entries.emplace_back(std::move(batch.entries[0])).value.size();
    }
    if (bytes > limits::sample_bytes)
      return invalid("the sample has more than {} bytes", limits::sample_bytes);
  }
  return entries;
}

/// Whether the tree's counts can serve. A graph in memory has no tree.
bool is_counted(Workspace& workspace, const Selection& selection) {
  return workspace.transaction().view().is_stored() && selection.ranges.size() == 1 &&
         !selection.accepts;
}

}  // namespace

std::string to_text(HandleId handle) { return fmt::format("{:016x}", raw(handle)); }

Result<HandleId> parse_handle(const Value& text) {
  const std::string_view digits = text.string() != nullptr ? std::string_view(*text.string()) : "";
  std::uint64_t number = 0;
  if (digits.size() == handle_digits &&
      std::from_chars(digits.begin(), digits.end(), number, 16).ptr == digits.end()) {
    return HandleId{number};
  }
  return invalid("a handle is {} hexadecimal digits, not {}", handle_digits, quote(to_json(text)));
}

Result<Collection> Collection::named(CollectionKind kind, std::string_view name) {
  const auto refuse_name = [&](std::string_view fault) {
    return invalid("the name {} of a {} {}", quote(name), name_of(kind), fault);
  };
  if (name.empty()) return refuse_name("is empty");
  if (name.starts_with('#')) return refuse_name("starts with '#'");
  if (name.size() > limits::id_bytes)
    return refuse_name(fmt::format("is longer than {} bytes", limits::id_bytes));
  if (name.find('\0') != std::string_view::npos || find_invalid_utf8(name))
    return refuse_name("is not text");
  return Collection(raw(kind) + std::string(name));
}

Collection::Collection(CollectionKind kind, HandleId handle)
    : id_(raw(kind) + ('#' + to_text(handle))) {}

std::string Collection::name() const {
  return fmt::format("the {} {}", name_of(kind()), quote(id_.substr(1)));
}

Result<std::string> Collection::key(const Value& key) const {
  Result<std::string> bytes = encode_key(kind(), key);
  if (!bytes) return at(name(), bytes.error());
  return bytes;
}

Result<Selection> Collection::between(const Value& from, const Value& to) const {
  if (kind() == CollectionKind::geo) {
    const Result<Box> box = Box::of(from, to);
    if (!box) return at(name(), box.error());
    return within(*box);
  }
  Range range;
  if (!from.is_null()) {
    KITH_ASSIGN(range.first, key(from));
  }
  if (!to.is_null()) {
    KITH_ASSIGN(range.end, key(to).map(Range::after));
  }
  return Selection{{std::move(range)}};
}

Result<> Collection::set(Workspace& workspace, const Value& key, const Value& value) const {
  KITH_ASSIGN(std::string bytes, this->key(key));
  Result<std::string> stored = stored_form(value);
  if (!stored) return at(fmt::format("{}, at {}", name(), quote(to_json(key))), stored.error());
  return put(workspace, {std::move(bytes), *std::move(stored)});
}

Result<> Collection::put(Workspace& workspace, graph::EntryChange change) const {
  KITH_ASSIGN(const NodeRef node, workspace.reach_collection(id_));
  if (const auto known = workspace.summaries.find(node); known != workspace.summaries.end()) {
    auto& [size, span] = known->second;
    if (size) {
      KITH_ASSIGN(const auto former, end_of(workspace, Range::only(change.key), false));
      size = *size + (change.value ? 1 : 0) - (former ? 1 : 0);
    }
    if (change.value && change.key < span.first) span.first = change.key;
    if (change.value && !span.ends_after(change.key)) span.end = Range::after(change.key);
  }
  workspace.transaction().put(node, std::move(change));
  return {};
}

Result<std::uint64_t> Collection::remove(Workspace& workspace, const Selection& selection) const {
  std::uint64_t removed = 0;
  KITH_TRY(for_each(workspace, EntryCursor(*this, selection), [&](Entry entry) {
    ++removed;
    return put(workspace, {std::move(entry.key)});
  }));
  return removed;
}

Result<std::optional<Entry>> Collection::end_of(Workspace& workspace, Range range,
                                                bool backward) const {
  KITH_ASSIGN(const NodeRef node, workspace.find_collection(id_));
  std::vector<graph::EntriesQuery> query(1);
  // A queue's first entry would otherwise lie behind all that have been removed.
  const bool summed = range.first.empty() && range.end.empty() &&
                      workspace.transaction().overlay().touches(node, range);
  Range* span = summed ? &workspace.summaries[node].span : nullptr;
  query[0] = {node, span != nullptr ? *span : std::move(range), backward};
  KITH_ASSIGN(auto batches, block_on(workspace.transaction().entries(query)));
  if (batches[0].entries.empty()) return std::nullopt;
  Entry& entry = batches[0].entries[0];
  if (span != nullptr && backward) span->end = Range::after(entry.key);
  if (span != nullptr && !backward) span->first = entry.key;
  return std::move(entry);
}

Result<std::vector<Entry>> Collection::ends_of(Workspace& workspace, std::vector<Range> ranges,
                                               bool backward) const {
  KITH_ASSIGN(const NodeRef node, workspace.find_collection(id_));
  std::vector<graph::EntriesQuery> queries;
  queries.reserve(ranges.size());
  for (Range& range : ranges) queries.push_back({node, std::move(range), backward});
  return first_entries(workspace, queries, [&](const auto& part) {
    return workspace.transaction().entries(part, limits::sample_bytes);
  });
}

Result<std::optional<Entry>> Collection::get(Workspace& workspace, const std::string& key) const {
  return end_of(workspace, {kind() == CollectionKind::series ? "" : key, Range::after(key)}, true);
}

Result<std::uint64_t> Collection::count(Workspace& workspace, const Selection& selection) const {
  const Range& range = selection.ranges.at(0);
  const bool whole = !selection.accepts && range.first.empty() && range.end.empty();
  KITH_ASSIGN(const NodeRef node, workspace.find_collection(id_));
  const auto known = workspace.summaries.find(node);
  if (whole && known != workspace.summaries.end() && known->second.size) return *known->second.size;

  std::uint64_t count = 0;
  if (is_counted(workspace, selection)) {
    workspace.transaction().rely_on(node, range);
    KITH_ASSIGN(const auto stored,
                workspace.read(std::vector(1, graph::EntryCountQuery{node, range})));
    KITH_ASSIGN(const auto changes, changes_in(workspace, node, range));
    count = raw(stored[0]);
    for (const Changed& change : changes)
      count = count + (change.present ? 1 : 0) - (change.stored ? 1 : 0);
  } else {
    KITH_TRY(for_each(workspace, EntryCursor(*this, selection), [&](const Entry& /*entry*/) {
      ++count;
      return Result<>();
    }));
  }
  if (whole && workspace.transaction().overlay().touches(node, range))
    workspace.summaries[node].size = count;
  return count;
}

Result<std::vector<std::string>> Collection::keys_at(
    Workspace& workspace, const Selection& selection,
    const std::vector<std::uint64_t>& ranks) const {
  std::vector<std::string> keys;
  if (!is_counted(workspace, selection)) {
    std::uint64_t rank = 0;
    KITH_TRY(for_each(workspace, EntryCursor(*this, selection), [&](Entry entry) {
      if (keys.size() < ranks.size() && ranks[keys.size()] == rank++)
        keys.push_back(std::move(entry.key));
      return Result<>();
    }));
    return keys;
  }
  const Range& range = selection.ranges[0];
  KITH_ASSIGN(const NodeRef node, workspace.find_collection(id_));
  workspace.transaction().rely_on(node, range);
  KITH_ASSIGN(const auto changes, changes_in(workspace, node, range));
  std::vector<graph::EntryCountQuery> before;
  before.reserve(changes.size());
  for (const Changed& change : changes) before.push_back({node, {range.first, change.key}});
  KITH_ASSIGN(const auto stored_ranks, workspace.read(before));

  // A rank is that of a changed key, or that of a stored one shifted by the changes before it.
  std::vector<graph::EntriesQuery> queries;
  std::uint64_t shift = 0;
  std::size_t next = 0;
  for (const std::uint64_t rank : ranks) {
    bool found = false;
    for (; !found && next < changes.size() && raw(stored_ranks[next]) + shift <= rank; ++next) {
      found = changes[next].present && raw(stored_ranks[next]) + shift == rank;
      if (found) keys.push_back(changes[next].key);
      shift = shift + (changes[next].present ? 1 : 0) - (changes[next].stored ? 1 : 0);
    }
    if (!found) queries.push_back({node, range, false, 1, rank - shift});
  }
  const graph::Snapshot stored = stored_state(workspace);
  KITH_ASSIGN(auto entries, first_entries(workspace, queries, [&](const auto& part) {
                return stored.read(part, limits::sample_bytes);
              }));
  for (Entry& entry : entries) keys.push_back(std::move(entry.key));
  std::ranges::sort(keys);
  return keys;
}

EntryCursor::EntryCursor(Collection collection, Selection selection, bool backward)
    : collection_(std::move(collection)), left_(std::move(selection)), backward_(backward) {
  if (!backward_) std::ranges::reverse(left_.ranges);
}

Result<std::optional<Entry>> EntryCursor::next(Workspace& workspace) {
  while (ready_.empty()) {
    KITH_TRY(workspace.check_time());
    if (left_.ranges.empty()) return std::nullopt;
    Range& range = left_.ranges.back();
    KITH_ASSIGN(const NodeRef node, workspace.find_collection(collection_.id()));
    const std::vector query(1, graph::EntriesQuery{node, range, backward_, batch_entries_});
    KITH_ASSIGN(auto batches, block_on(workspace.transaction().entries(query)));
    auto& [entries, full] = batches[0];
    if (!full) {
      left_.ranges.pop_back();
    } else if (backward_) {
      range.end = entries.back().key;
    } else {
      range.first = Range::after(entries.back().key);
    }
    batch_entries_ = std::min(2 * batch_entries_, largest_batch);
    for (Entry& entry : entries) {
      if (!left_.accepts || left_.accepts(entry.key)) ready_.push_back(std::move(entry));
    }
  }
  Entry entry = std::move(ready_.front());
  ready_.pop_front();
  return entry;
}

}  // namespace kith::workspace
