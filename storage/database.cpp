#include "storage/database.hpp"

#include <rocksdb/compaction_filter.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include "base/bytes.hpp"
#include "base/raise.hpp"
#include "storage/database_options.hpp"
#include "storage/keys.hpp"
#include "storage/litter.hpp"
#include "storage/range_export.hpp"
#include "storage/versions.hpp"

namespace kith::storage {
namespace {

/// Both sort after every key of the layout.
constexpr std::string_view marker_key = "\xff\xff";
/// Written with a revision's earlier batches, so that one which a stop cut short stays hidden.
constexpr std::string_view begun_key = "\xff\xfe";

/// Written with the last batch of each revision.
struct Marker {
  Progress progress;
  Horizon horizon;
};

std::string encode(const Marker& marker) {
  std::string bytes;
  for (const std::uint64_t number : {raw(marker.progress.applied), marker.progress.next_offset,
                                     raw(marker.horizon.oldest), raw(marker.horizon.journal)}) {
    put_varint(bytes, number);
  }
  return bytes;
}

/// Reads past the write buffers, and so gives what a crash would leave.
Result<Marker> persisted_marker(rocksdb::DB& db) {
  rocksdb::ReadOptions options;
  options.read_tier = rocksdb::kPersistedTier;
  std::string bytes;
  const rocksdb::Status status = db.Get(options, marker_key, &bytes);
  if (status.IsNotFound()) return Marker{};
  KITH_TRY(check(status));
  ByteReader reader(bytes);
  return Marker{{Revision{reader.varint()}, reader.varint()},
                {Revision{reader.varint()}, Revision{reader.varint()}}};
}

Result<Revision> persisted_begun(rocksdb::DB& db) {
  std::string bytes;
  const rocksdb::Status status = db.Get({}, begun_key, &bytes);
  if (!status.IsNotFound()) KITH_TRY(check(status));
  return Revision{ByteReader(bytes).varint()};
}

class Expiry final : public rocksdb::CompactionFilter {
 public:
  /// Only a horizon that is on disk: after a crash, no read may reach for what was dropped.
  void set(Horizon persisted) {
    oldest_ = persisted.oldest;
    journal_ = persisted.journal;
  }

  bool Filter(int /*level*/, const rocksdb::Slice& key, const rocksdb::Slice& /*value*/,
              std::string* /*new_value*/, bool* /*changed*/) const override {
    if (const auto revision = Keys::parse_journal(key.ToStringView())) return *revision <= journal_;
    return ending_revision(key.ToStringView()) <= oldest_;
  }

  [[nodiscard]] const char* Name() const override { return "kith.expiry"; }

 private:
  std::atomic<Revision> oldest_{};
  std::atomic<Revision> journal_{};
};

}  // namespace

void Batch::keep(std::string_view key, std::string_view former, Revision since, Revision until) {
  std::string stored;
  stored.reserve(sizeof since + former.size());
  put_varint(stored, raw(since));
  changes_.push_back({history_key(key, until), std::move(stored.append(former)), Kind::history});
}

struct Database::State {
  Expiry expiry;
  Litter litter;
  std::unique_ptr<rocksdb::DB> db;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> current;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> history;

  /// Raised before a revision's first write. A read that is not behind it needs no history.
  std::atomic<Revision> begun{};
  std::atomic<Revision> oldest{};
  std::mutex mutex;
  Marker marker;

  [[nodiscard]] Families families() const { return {current.get(), history.get()}; }

  Result<> write(rocksdb::WriteBatch& batch) const {
    rocksdb::WriteOptions options;
    options.disableWAL = true;
    options.memtable_insert_hint_per_batch = true;
    return check(db->Write(options, &batch));
  }

  /// Called after a read, since compaction may have dropped versions while it ran.
  [[nodiscard]] Result<> require_retained(Revision at) const {
    if (at >= oldest) return {};
    return fail(ErrorKind::unavailable, "revision {} is no longer kept; the oldest is {}", raw(at),
                raw(oldest.load()));
  }

  /// Keeps the value that a change replaces. False if the change changes nothing.
  Result<bool> keep_replaced(const Batch::Change& change, Revision revision,
                             rocksdb::WriteBatch& batch) const {
    rocksdb::PinnableSlice stored;
    const rocksdb::Status status = db->Get({}, current.get(), change.key, &stored);
    if (status.IsNotFound()) return change.value.has_value();
    KITH_TRY(check(status));
    const Version replaced = parse_version(stored.ToStringView());
    if (change.value == replaced.value) return false;
    KITH_TRY(check(batch.Put(history.get(), history_key(change.key, revision), stored)));
    return true;
  }
};

Database::Database(std::unique_ptr<State> state) : state_(std::move(state)) {}

Database::~Database() = default;

Result<std::unique_ptr<Database>> Database::open(const std::filesystem::path& path,
                                                 std::size_t memory_bytes) {
  auto state = std::make_unique<State>();
  rocksdb::DB* db = nullptr;
  std::vector<rocksdb::ColumnFamilyHandle*> families;
  KITH_TRY(check(rocksdb::DB::Open(database_options(), path,
                                   column_families(memory_bytes, state->expiry), &families, &db)));
  state->db.reset(db);
  state->current.reset(families[0]);
  state->history.reset(families[1]);
  KITH_ASSIGN(state->marker, persisted_marker(*db));
  KITH_ASSIGN(const Revision begun, persisted_begun(*db));
  state->begun = std::max(begun, state->marker.progress.applied);
  state->oldest = state->marker.horizon.oldest;
  state->expiry.set(state->marker.horizon);
  return std::unique_ptr<Database>(new Database(std::move(state)));
}

Result<std::optional<std::string>> Database::get(std::string_view key, Revision at) const {
  KITH_ASSIGN(std::optional<Dated> found, get_dated(key, at));
  if (!found) return std::nullopt;
  return std::move(found->value);
}

Result<std::optional<Dated>> Database::get_dated(std::string_view key, Revision at) const {
  std::optional<Dated> value;
  rocksdb::PinnableSlice stored;
  const rocksdb::Status status = state_->db->Get({}, state_->current.get(), key, &stored);
  if (!status.IsNotFound()) {
    KITH_TRY(check(status));
    const Version version = parse_version(stored.ToStringView());
    if (version.since <= at) value = Dated{std::string(version.value), version.since};
  }
  if (!value && at < state_->begun) {
    const Range versions = Range::under(key);
    const HistoryCursor old(*state_->db, *state_->history, versions, at);
    KITH_TRY(old.status());
    if (old.valid()) value = Dated{std::string(old.version().value), old.version().since};
  }
  KITH_TRY(state_->require_retained(at));
  return value;
}

Result<> Database::scan(std::string_view prefix, std::string_view from, Revision at,
                        Visitor visit) const {
  return scan_dated(
      Range::under(prefix, from), at,
      [&](std::string_view key, std::string_view value, Revision) { return visit(key, value); });
}

Result<> Database::scan_dated(const Range& range, Revision at, DatedVisitor visit) const {
  const Litter::Watch watch(state_->litter, range);
  // In this order, a value that moves to history meanwhile is seen twice rather than not at all.
  const RangeCursor current(*state_->db, *state_->current, range);
  std::optional<HistoryCursor> old;
  if (at < state_->begun) old.emplace(*state_->db, *state_->history, range, at);

  bool wanted = true;
  while (wanted && (current->Valid() || (old && old->valid()))) {
    if (old && old->valid() && (!current->Valid() || old->key() <= current->key().ToStringView())) {
      wanted = visit(old->key(), old->version().value, old->version().since);
      if (current->Valid() && current->key() == old->key()) current->Next();
      old->next();
    } else {
      const Version version = parse_version(current->value().ToStringView());
      if (version.since <= at) {
        wanted = visit(current->key().ToStringView(), version.value, version.since);
      }
      if (wanted) current->Next();
    }
  }
  KITH_TRY(check(current->status()));
  if (old) KITH_TRY(old->status());
  return state_->require_retained(at);
}

Result<> Database::scan_journal(std::string_view prefix, std::string_view from,
                                Visitor visit) const {
  const Range range = Range::under(prefix, from);
  const RangeCursor cursor(*state_->db, *state_->history, range);
  for (; cursor->Valid(); cursor->Next()) {
    if (!visit(cursor->key().ToStringView(), cursor->value().ToStringView())) break;
  }
  return check(cursor->status());
}

Result<> Database::store(const Batch& batch, Revision revision, std::string_view marker) {
  raise_to(state_->begun, revision);
  std::vector<const Batch::Change*> changes;
  changes.reserve(batch.changes_.size());
  for (const Batch::Change& change : batch.changes_) changes.push_back(&change);
  // Sorted keys also enter the write buffer faster.
  std::ranges::stable_sort(changes, {}, &Batch::Change::key);

  rocksdb::WriteBatch writes;
  std::string stored;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    const Batch::Change& change = *changes[i];
    if (i + 1 < changes.size() && changes[i + 1]->key == change.key) continue;
    if (change.kind == Batch::Kind::versioned) {
      KITH_ASSIGN(const bool differs, state_->keep_replaced(change, revision, writes));
      if (!differs) continue;
    }
    if (change.kind == Batch::Kind::history) {
      KITH_TRY(check(writes.Put(state_->history.get(), change.key, *change.value)));
    } else if (change.value) {
      stored.clear();
      put_varint(stored, raw(revision));
      KITH_TRY(check(writes.Put(change.key, stored.append(*change.value))));
    } else {
      KITH_TRY(check(writes.Delete(change.key)));
    }
  }
  stored.clear();
  put_varint(stored, raw(state_->begun.load()));
  KITH_TRY(check(marker.empty() ? writes.Put(begun_key, stored) : writes.Put(marker_key, marker)));

  return state_->write(writes);
}

Result<> Database::write(const Batch& batch, Revision revision) {
  return store(batch, revision, {});
}

Result<> Database::finish(const Batch& batch, Progress progress) {
  const std::lock_guard lock(state_->mutex);
  state_->marker.progress = progress;
  return store(batch, progress.applied, encode(state_->marker));
}

Progress Database::progress() const {
  const std::lock_guard lock(state_->mutex);
  return state_->marker.progress;
}

Horizon Database::horizon() const {
  const std::lock_guard lock(state_->mutex);
  return state_->marker.horizon;
}

Result<Progress> Database::advance(Horizon horizon) {
  {
    const std::lock_guard lock(state_->mutex);
    Horizon& kept = state_->marker.horizon;
    kept = {std::max(kept.oldest, horizon.oldest), std::max(kept.journal, horizon.journal)};
    state_->oldest = kept.oldest;
  }
  KITH_ASSIGN(const Marker persisted, persisted_marker(*state_->db));
  state_->expiry.set(persisted.horizon);
  return persisted.progress;
}

Result<> Database::flush() {
  rocksdb::FlushOptions options;
  options.allow_write_stall = true;
  return check(state_->db->Flush(options, {state_->current.get(), state_->history.get()}));
}

Result<> Database::tidy(const std::stop_token& stop) {
  return state_->litter.clear([&](const Range& range) -> Result<> {
    KITH_TRY(flush());
    std::atomic<bool> cancelled = false;
    const std::stop_callback on_stop(stop, [&] { cancelled = true; });
    rocksdb::CompactRangeOptions options;
    options.exclusive_manual_compaction = false;
    options.allow_write_stall = true;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    options.canceled = &cancelled;
    const rocksdb::Slice first = range.first;
    const rocksdb::Slice end = range.end;
    const rocksdb::Status status = state_->db->CompactRange(options, state_->current.get(), &first,
                                                            end.empty() ? nullptr : &end);
    return cancelled ? Result<>() : check(status);
  });
}

std::unique_ptr<Export> Database::start_export(const Range& range) const {
  return export_range(*state_->db, state_->families(), range);
}

Result<> Database::import(std::string_view chunk) {
  rocksdb::WriteBatch batch;
  KITH_TRY(add_exported(batch, state_->families(), chunk));
  return state_->write(batch);
}

Result<> Database::erase(const Range& range) {
  rocksdb::WriteBatch batch;
  for (auto* family : state_->families()) {
    KITH_TRY(check(batch.DeleteRange(family, range.first, range.end)));
  }
  return state_->write(batch);
}

Result<> Database::compact(const Range& range) {
  KITH_TRY(flush());
  const rocksdb::Slice first = range.first;
  const rocksdb::Slice end = range.end;
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  for (auto* family : state_->families()) {
    KITH_TRY(check(state_->db->CompactRange(options, family, &first, &end)));
  }
  return {};
}

}  // namespace kith::storage
