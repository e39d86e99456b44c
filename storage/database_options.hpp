#pragma once

#include <rocksdb/db.h>

#include <vector>

/// RocksDB's tuning. Private to this folder.
namespace kith::storage {

[[nodiscard]] rocksdb::DBOptions database_options();

/// The column family of current values, then that of history and the journal.
[[nodiscard]] std::vector<rocksdb::ColumnFamilyDescriptor> column_families(
    std::size_t memory_bytes, const rocksdb::CompactionFilter& expiry);

}  // namespace kith::storage
