#include "graph/page_cache.hpp"

#include <algorithm>
#include <bit>

#include "base/limits.hpp"

namespace kith::graph {
namespace {

constexpr std::size_t bytes_per_bucket = 512;
constexpr std::size_t most_buckets = std::size_t{1} << 24;
/// No page takes more of the budget than one part in this many.
constexpr std::size_t least_pages = 8;
/// Looking at every reader's count is worth it for this much.
constexpr std::size_t freed_together_bytes = 256 * limits::kib;

}  // namespace

PageCache::PageCache(std::size_t budget_bytes)
    : budget_bytes_(budget_bytes),
      buckets_(std::bit_floor(
          std::clamp<std::size_t>(budget_bytes / bytes_per_bucket, 1, most_buckets))),
      mask_(buckets_.size() - 1) {}

void PageCache::put_if(const PageKey& key, Page page, absl::FunctionRef<bool()> admit) {
  if (page.size_bytes() > budget_bytes_ / least_pages || page.size() > UINT32_MAX) {
    return erase(key);
  }
  Owned entry(new (::operator new(sizeof(Entry) + page.size_bytes()))
                  Entry{key, nullptr, static_cast<std::uint32_t>(page.size()), false});
  std::ranges::copy(page, entry->words());

  const std::lock_guard lock(mutex_);
  if (!admit()) return;
  bytes_ += entry->bytes();
  Link& link = link_to(key);
  if (Entry* former = link) {
    entry->next = former->next.load();
    entry->used = former->used.load();
    retire(link, entry.release());
  } else {
    link = entry.release();
  }
  shrink();
}

void PageCache::put(const PageKey& key, Page page) {
  put_if(key, page, [] { return true; });
}

void PageCache::erase(const PageKey& key) {
  const std::lock_guard lock(mutex_);
  Link& link = link_to(key);
  if (Entry* entry = link) retire(link, entry->next);
}

void PageCache::clear() {
  const std::lock_guard lock(mutex_);
  for (Link& link : buckets_) {
    while (Entry* entry = link) retire(link, entry->next);
  }
}

void PageCache::collect() {
  const std::lock_guard lock(mutex_);
  free_expired();
}

void PageCache::settle() { const std::lock_guard lock(mutex_); }

std::size_t PageCache::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

PageCache::Link& PageCache::link_to(const PageKey& key) {
  Link* link = &buckets_[key.hash() & mask_];
  for (Entry* entry = *link; entry != nullptr && entry->key != key; entry = *link) {
    link = &entry->next;
  }
  return *link;
}

void PageCache::retire(Link& link, Entry* successor) {
  const std::size_t bytes = retired_.emplace_back(link.exchange(successor))->bytes();
  bytes_ -= bytes;
  retired_bytes_ += bytes;
  if (retired_bytes_ >= freed_together_bytes) free_expired();
}

void PageCache::free_expired() {
  if (!grace_.try_advance()) return;
  expiring_.swap(retired_);
  retired_.clear();
  retired_bytes_ = 0;
}

// A page that was used since the last sweep gets a second chance. Readers can mark pages as fast
// as it clears them, so it stops asking after two rounds.
void PageCache::shrink() {
  for (std::size_t swept = 0; bytes_ > budget_bytes_; ++swept) {
    Link* link = &buckets_[next_swept_++ & mask_];
    while (Entry* entry = *link) {
      if (entry->used.exchange(false, std::memory_order_relaxed) && swept < 2 * buckets_.size()) {
        link = &entry->next;
      } else {
        retire(*link, entry->next);
      }
    }
  }
}

}  // namespace kith::graph
