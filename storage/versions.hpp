#pragma once

#include <rocksdb/db.h>

#include <memory>
#include <string>
#include <string_view>

#include "base/ids.hpp"
#include "base/result.hpp"
#include "storage/transfer.hpp"

/// How versions lie in RocksDB. Private to this folder.
///
/// A value starts with the revision that wrote it. When it is replaced or erased, it moves to the
/// history column family, under its key followed by the revision that ended it.
namespace kith::storage {

struct Version {
  Revision since{};
  std::string_view value;
};

[[nodiscard]] Version parse_version(std::string_view stored);
[[nodiscard]] std::string history_key(std::string_view key, Revision until);
[[nodiscard]] Revision ending_revision(std::string_view history_key);

[[nodiscard]] Result<> check(const rocksdb::Status& status);

/// Iterates over a range, which must outlive it, from its first key.
class RangeCursor {
 public:
  RangeCursor(rocksdb::DB& db, rocksdb::ColumnFamilyHandle& family, const Range& range);
  RangeCursor(const RangeCursor&) = delete;
  RangeCursor& operator=(const RangeCursor&) = delete;

  rocksdb::Iterator* operator->() const { return iterator_.get(); }

 private:
  rocksdb::Slice end_;
  std::unique_ptr<rocksdb::Iterator> iterator_;
};

/// Iterates over the values that were current at a revision and have ended since.
class HistoryCursor {
 public:
  HistoryCursor(rocksdb::DB& db, rocksdb::ColumnFamilyHandle& history, const Range& range,
                Revision at);

  [[nodiscard]] bool valid() const { return cursor_->Valid(); }
  [[nodiscard]] std::string_view key() const;
  [[nodiscard]] Version version() const { return parse_version(cursor_->value().ToStringView()); }
  [[nodiscard]] Result<> status() const { return check(cursor_->status()); }
  void next();

 private:
  void settle();

  RangeCursor cursor_;
  Revision at_;
};

}  // namespace kith::storage
