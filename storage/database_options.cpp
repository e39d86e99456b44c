#include "storage/database_options.hpp"

#include <rocksdb/cache.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>

#include <algorithm>
#include <bit>

#include "base/limits.hpp"
#include "storage/keys.hpp"

namespace kith::storage {

rocksdb::DBOptions database_options() {
  rocksdb::DBOptions options;
  options.create_if_missing = true;
  options.create_missing_column_families = true;
  // Kith's log is the write-ahead log, so both families must reach the disk at one moment.
  options.atomic_flush = true;
  // Spinning for the write lock takes a core from the writer that holds it.
  options.enable_write_thread_adaptive_yield = false;
  options.max_open_files = 512;
  options.info_log_level = rocksdb::WARN_LEVEL;
  options.keep_log_file_num = 2;
  options.stats_dump_period_sec = 0;
  return options;
}

std::vector<rocksdb::ColumnFamilyDescriptor> column_families(
    std::size_t memory_bytes, const rocksdb::CompactionFilter& expiry) {
  // Each family has two write buffers; the block cache takes the rest.
  const std::size_t buffer_bytes = std::min(memory_bytes / 8, 64 * limits::mib);

  rocksdb::BlockBasedTableOptions table;
  // A file's index or filter that does not fit in one shard is read again for every lookup.
  const std::size_t cache_bytes = memory_bytes - 4 * buffer_bytes;
  const int shard_bits = std::countr_zero(std::bit_floor(cache_bytes / buffer_bytes));
  table.block_cache = rocksdb::NewLRUCache(cache_bytes, std::min(shard_bits, 6));
  // Debian's RocksDB computes CRC32C without the processor's help.
  table.checksum = rocksdb::kXXH3;
  table.cache_index_and_filter_blocks = true;
  table.pin_l0_filter_and_index_blocks_in_cache = true;

  rocksdb::ColumnFamilyOptions history;
  history.write_buffer_size = buffer_bytes;
  // Most kinds of key are written in order, each where the last of its kind went.
  history.memtable_insert_with_hint_prefix_extractor.reset(
      rocksdb::NewFixedPrefixTransform(Keys::kind_key_bytes));
  history.compression = rocksdb::kLZ4Compression;
  history.level_compaction_dynamic_level_bytes = true;
  history.target_file_size_base = buffer_bytes / 2;
  history.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));

  // Filters spare most reads of a key that is absent, or of a node's edges in a file that has none.
  rocksdb::ColumnFamilyOptions current = history;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  current.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  current.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(Keys::node_key_bytes));
  current.memtable_whole_key_filtering = true;
  current.memtable_prefix_bloom_size_ratio = 0.05;
  // A scan steps over erased keys until a compaction drops them.
  current.table_properties_collector_factories.push_back(
      rocksdb::NewCompactOnDeletionCollectorFactory(/*sliding_window_size=*/4096,
                                                    /*deletion_trigger=*/4000));

  history.compaction_filter = &expiry;
  history.periodic_compaction_seconds = std::uint64_t{60} * 60;
  return {{rocksdb::kDefaultColumnFamilyName, current}, {"history", history}};
}

}  // namespace kith::storage
