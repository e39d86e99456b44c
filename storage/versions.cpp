#include "storage/versions.hpp"

#include "base/bytes.hpp"
#include "storage/database.hpp"
#include "storage/keys.hpp"

namespace kith::storage {
namespace {

constexpr std::size_t revision_bytes = 8;

}  // namespace

Version parse_version(std::string_view stored) {
  ByteReader reader(stored);
  const Revision since{reader.varint()};
  return {since, reader.rest()};
}

std::string history_key(std::string_view key, Revision until) {
  std::string result;
  result.reserve(key.size() + revision_bytes);
  result = key;
  put_fixed(result, raw(until), revision_bytes);
  return result;
}

Revision ending_revision(std::string_view history_key) {
  ByteReader reader(history_key.substr(history_key.size() - revision_bytes));
  return Revision{reader.fixed(revision_bytes)};
}

Result<> check(const rocksdb::Status& status) {
  if (status.ok()) return {};
  return fail(ErrorKind::internal, "storage: {}", status.ToString());
}

RangeCursor::RangeCursor(rocksdb::DB& db, rocksdb::ColumnFamilyHandle& family, const Range& range)
    : end_(range.end) {
  rocksdb::ReadOptions options;
  // The filters know the first bytes of keys, and so serve a range in which all share those.
  constexpr std::size_t filtered = Keys::node_key_bytes;
  options.total_order_seek =
      range.first.size() < filtered || range.end.empty() ||
      range.end > Range::under(std::string_view(range.first).substr(0, filtered)).end;
  if (!range.end.empty()) options.iterate_upper_bound = &end_;
  iterator_.reset(db.NewIterator(options, &family));
  iterator_->Seek(range.first);
}

HistoryCursor::HistoryCursor(rocksdb::DB& db, rocksdb::ColumnFamilyHandle& history,
                             const Range& range, Revision at)
    : cursor_(db, history, range), at_(at) {
  settle();
}

std::string_view HistoryCursor::key() const {
  const std::string_view stored = cursor_->key().ToStringView();
  return stored.substr(0, stored.size() - revision_bytes);
}

void HistoryCursor::next() {
  cursor_->Seek(history_key(key(), newest));
  settle();
}

// Seeks instead of stepping, so that a key's many versions cost no more than its few.
void HistoryCursor::settle() {
  while (cursor_->Valid()) {
    if (ending_revision(cursor_->key().ToStringView()) <= at_) {
      cursor_->Seek(history_key(key(), kith::next(at_)));
    } else if (parse_version(cursor_->value().ToStringView()).since > at_) {
      cursor_->Seek(history_key(key(), newest));
    } else {
      return;
    }
  }
}

}  // namespace kith::storage
