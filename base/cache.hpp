#pragma once

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

namespace kith {

/// A map that keeps to a budget of bytes by dropping what was not used lately. Thread-safe.
/// The function that a caller passes runs under a lock: it must be short, and not use the cache.
template <class Key, class Item>
class Cache {
 public:
  explicit Cache(std::size_t budget_bytes) : shard_budget_(budget_bytes / shard_count) {}

  /// An item that owns more is not kept.
  [[nodiscard]] std::size_t largest_item_bytes() const {
    return std::max(shard_budget_ / 2, slot_bytes) - slot_bytes;
  }

  /// Gives the result of `use(item)`, or false if there is no such item.
  template <class Use>
  bool visit(const Key& key, const Use& use) {
    const std::size_t hash = absl::Hash<Key>{}(key);
    Shard& shard = shard_of(hash);
    const std::lock_guard lock(shard.mutex);
    const auto found = shard.entries.find(key, hash);
    if (found == shard.entries.end()) return false;
    found->second.used = true;
    return use(std::as_const(found->second.item));
  }

  /// Adds or replaces an item. `heap_bytes` is what key and item own.
  void put(const Key& key, Item item, std::size_t heap_bytes) {
    const std::size_t bytes = heap_bytes + slot_bytes;
    if (bytes > shard_budget_ / 2) return;
    Shard& shard = shard_of(absl::Hash<Key>{}(key));
    const std::lock_guard lock(shard.mutex);
    if (shard.bytes + bytes > shard_budget_) shrink(shard, shard_budget_ / 8 * 7 - bytes);
    Entry& entry = shard.entries[key];
    shard.bytes = shard.bytes + bytes - entry.bytes;
    entry = Entry{std::move(item), static_cast<std::uint32_t>(bytes), false};
  }

 private:
  struct Entry {
    Item item{};
    std::uint32_t bytes = 0;
    bool used = false;
  };

  struct alignas(64) Shard {
    std::mutex mutex;
    absl::flat_hash_map<Key, Entry> entries;
    std::size_t bytes = 0;
  };

  static constexpr std::size_t shard_count = 32;
  /// A table is about half empty after it grows.
  static constexpr std::size_t slot_bytes = 2 * (sizeof(Key) + sizeof(Entry));

  // The table itself uses the low bits.
  Shard& shard_of(std::size_t hash) { return shards_[(hash >> 56) % shard_count]; }

  /// An item that was used since the last sweep gets a second chance.
  static void shrink(Shard& shard, std::size_t target_bytes) {
    while (shard.bytes > target_bytes) {
      for (auto next = shard.entries.begin(); next != shard.entries.end();) {
        const auto current = next++;
        if (std::exchange(current->second.used, false) || shard.bytes <= target_bytes) continue;
        shard.bytes -= current->second.bytes;
        shard.entries.erase(current);
      }
    }
  }

  std::size_t shard_budget_;
  std::array<Shard, shard_count> shards_;
};

}  // namespace kith
