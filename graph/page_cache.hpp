#pragma once

#include <absl/functional/function_ref.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "base/grace.hpp"
#include "base/ids.hpp"

namespace kith::graph {

struct PageKey {
  /// A type and a partition, with the page's number among theirs as the counter.
  NodeRef page{};
  /// Which of their kinds of page.
  std::uint64_t kind = 0;
  StoreNumber store{};

  /// Consecutive pages have consecutive hashes, and so share lines of the processor's cache.
  [[nodiscard]] std::uint64_t hash() const {
    constexpr std::uint64_t odd = 0x9e37'79b9'7f4a'7c15;
    const std::uint64_t shelf = (raw(page) & ~counter_mask) | raw(store);
    const std::uint64_t mixed = (shelf ^ shelf >> 32 ^ kind * odd) * odd;
    return (mixed >> 32) + counter_of(page);
  }

  friend bool operator==(const PageKey&, const PageKey&) = default;
  friend auto operator<=>(const PageKey&, const PageKey&) = default;
};

struct PagePlace {
  PageKey key;
  std::size_t slot = 0;

  /// Where a node stands in pages of one kind that have `slots` consecutive nodes each.
  static PagePlace of(StoreNumber store, NodeRef node, std::uint64_t kind, std::size_t slots) {
    const std::uint64_t counter = counter_of(node);
    return {{NodeRef{raw(node) - counter + counter / slots}, kind, store}, counter % slots};
  }
};

/// Immutable pages of words, within a budget of bytes: those that were not used lately are dropped.
/// Thread-safe. A reader takes no lock, and so never waits for a writer.
class PageCache {
 public:
  /// Never empty.
  using Page = std::span<const std::uint64_t>;

  /// The pages that it finds last as long as it does.
  class Reader {
   public:
    explicit Reader(const PageCache& cache) : cache_(cache), pin_(cache.grace_) {}

    /// Empty if there is none.
    [[nodiscard]] Page find(const PageKey& key) const {
      Entry* entry = cache_.buckets_[key.hash() & cache_.mask_];
      while (entry != nullptr && entry->key != key) entry = entry->next;
      if (entry == nullptr) return {};
      if (!entry->used.load(std::memory_order_relaxed)) {
        entry->used.store(true, std::memory_order_relaxed);
      }
      return {entry->words(), entry->size};
    }

    /// Has the processor fetch what finding these places will read, so that its waits for memory
    /// overlap: of each page its start and the word `first(slot)`, then what `last(page, slot)`
    /// gives.
    void prefetch(std::span<const PagePlace> places, const auto& first, const auto& last) const {
      const auto bucket = [&](const PagePlace& place) {
        return &cache_.buckets_[place.key.hash() & cache_.mask_];
      };
      for (const PagePlace& place : places) __builtin_prefetch(bucket(place));
      for (const PagePlace& place : places) {
        Entry* entry = *bucket(place);
        if (entry == nullptr) continue;
        __builtin_prefetch(entry);
        __builtin_prefetch(entry->words() + first(place.slot));
      }
      for (const PagePlace& place : places) {
        if (const Page page = find(place.key); !page.empty()) {
          __builtin_prefetch(last(page, place.slot));
        }
      }
    }

   private:
    const PageCache& cache_;
    Grace::Reader pin_;
  };

  explicit PageCache(std::size_t budget_bytes);
  PageCache(const PageCache&) = delete;
  PageCache& operator=(const PageCache&) = delete;
  ~PageCache() { clear(); }

  /// Adds a copy of the page if `admit()` holds and it is not too large. Then, or if it is too
  /// large, the key's former page goes.
  void put_if(const PageKey& key, Page page, absl::FunctionRef<bool()> admit);
  void put(const PageKey& key, Page page);
  void erase(const PageKey& key);
  void clear();

  /// A page that has gone is freed some changes later, or by two calls of this.
  void collect();

  /// Returns once every page that was admitted before the call can be found.
  void settle();

  [[nodiscard]] std::size_t bytes() const;

 private:
  /// The page's words follow it.
  struct Entry {
    PageKey key;
    std::atomic<Entry*> next;
    std::uint32_t size;
    std::atomic<bool> used;

    std::uint64_t* words() { return reinterpret_cast<std::uint64_t*>(this + 1); }
    [[nodiscard]] std::size_t bytes() const { return sizeof(Entry) + size * sizeof(std::uint64_t); }
  };

  struct Free {
    void operator()(Entry* entry) const { ::operator delete(entry); }
  };
  using Owned = std::unique_ptr<Entry, Free>;
  using Link = std::atomic<Entry*>;

  /// The link to the key's entry, or the null one at the end of its chain.
  Link& link_to(const PageKey& key);
  /// Puts `successor` in the place of what the link leads to.
  void retire(Link& link, Entry* successor);
  void free_expired();
  void shrink();

  std::size_t budget_bytes_;
  /// Each starts a chain, and owns its entries.
  std::vector<Link> buckets_;
  std::size_t mask_;
  Grace grace_;

  mutable std::mutex mutex_;
  std::size_t bytes_ = 0;
  std::size_t next_swept_ = 0;
  /// Unlinked since the grace last advanced, and before that.
  std::vector<Owned> retired_;
  std::vector<Owned> expiring_;
  std::size_t retired_bytes_ = 0;
};

}  // namespace kith::graph
