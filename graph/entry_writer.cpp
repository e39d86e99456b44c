#include "graph/entry_writer.hpp"

#include <algorithm>
#include <deque>

#include "base/limits.hpp"
#include "graph/entry_page.hpp"

namespace kith::graph {
namespace {

using Item = EntryPage::Item;
using Items = std::vector<Item>;
using EntryChanges = std::span<const EntryChange* const>;

/// Small, since a change of one entry rewrites a page at each level.
constexpr std::size_t page_bytes = 2 * limits::kib;
constexpr std::size_t item_head_bytes = 3;

static_assert(2 * limits::entry_key_bytes + page_bytes < UINT16_MAX, "offsets take two bytes");

std::size_t bytes_of(const Item& item) {
  return item_head_bytes + item.key.size() + item.value.size();
}

Items merge(const EntryPage& leaf, EntryChanges changes) {
  Items items;
  items.reserve(leaf.size() + changes.size());
  std::size_t next = 0;
  for (const EntryChange* change : changes) {
    for (; next < leaf.size() && leaf[next].key <= change->key; ++next) {
      if (leaf[next].key != change->key) items.push_back(leaf[next]);
    }
    if (change->value) items.push_back({change->key, *change->value});
  }
  for (; next < leaf.size(); ++next) items.push_back(leaf[next]);
  return items;
}

/// Pages that grow at their end are filled, since nothing more may come into them. Others are
/// split evenly. An inner page takes at least two items, so that each level is smaller than the
/// last.
std::vector<Items> split(const Items& items, unsigned level, bool appended) {
  std::size_t total = 0;
  for (const Item& item : items) total += bytes_of(item);
  const std::size_t enough = appended ? page_bytes : total / (total / page_bytes + 1) + 1;
  const std::size_t least = level == 0 ? 1 : 2;
  std::vector<Items> pages;
  std::size_t bytes = 0;
  for (const Item& item : items) {
    const bool full = bytes >= enough || bytes + bytes_of(item) > page_bytes;
    if (pages.empty() || (full && pages.back().size() >= least)) {
      pages.emplace_back();
      bytes = 0;
    }
    pages.back().push_back(item);
    bytes += bytes_of(item);
  }
  return pages;
}

/// A page is erased once it is empty, and never joined with a neighbour.
class TreeWriter {
 public:
  TreeWriter(LoadEntryPage load, StoreEntryPage store) : load_(load), store_(store) {}

  Result<> write(EntryChanges changes) {
    std::vector<std::uint64_t> holder;
    KITH_ASSIGN(const std::string_view bytes, load_(EntryPage::root, holder));
    const EntryPage root(bytes);
    unused_ = root.unused();
    KITH_ASSIGN(Items items, changed(root, changes));
    for (unsigned level = items.empty() ? 0 : root.level();; ++level) {
      const std::vector<Items> pages = split(items, level, appends(root, changes));
      if (pages.size() <= 1) {
        store_(EntryPage::root, EntryPage::make(level, unused_, items));
        return {};
      }
      items.clear();
      store_pages(pages, level, unused_++, items);
    }
  }

 private:
  static bool appends(const EntryPage& page, EntryChanges changes) {
    return page.size() == 0 || page[page.size() - 1].key < changes.front()->key;
  }

  /// The page's items after the changes, however many those are.
  Result<Items> changed(const EntryPage& page, EntryChanges changes) {
    if (page.level() == 0) return merge(page, changes);
    Items items;
    for (std::size_t i = 0; i < page.size(); ++i) {
      const auto is_own = [&](const EntryChange* change) {
        return i + 1 == page.size() || change->key < page[i + 1].key;
      };
      const EntryChanges own(changes.begin(), std::ranges::partition_point(changes, is_own));
      changes = changes.subspan(own.size());
      if (own.empty()) {
        items.push_back(page[i]);
      } else {
        KITH_TRY(rewrite(EntryPage::Child::decode(page[i].value).page, own, items));
      }
    }
    return items;
  }

  /// Adds to `parent` the pages that take this one's place.
  Result<> rewrite(std::uint64_t number, EntryChanges changes, Items& parent) {
    std::vector<std::uint64_t> holder;
    KITH_ASSIGN(const std::string_view bytes, load_(number, holder));
    const EntryPage page(bytes);
    KITH_ASSIGN(const Items items, changed(page, changes));
    if (items.empty()) store_(number, std::nullopt);
    store_pages(split(items, page.level(), appends(page, changes)), page.level(), number, parent);
    return {};
  }

  void store_pages(const std::vector<Items>& pages, unsigned level, std::uint64_t first_number,
                   Items& parent) {
    for (const Items& items : pages) {
      EntryPage::Child child{&items == pages.data() ? first_number : unused_++};
      for (const Item& item : items) {
        child.entries += level == 0 ? 1 : EntryPage::Child::decode(item.value).entries;
      }
      store_(child.page, EntryPage::make(level, 0, items));
      parent.push_back({kept_.emplace_back(items.front().key), kept_.emplace_back(child.encode())});
    }
  }

  LoadEntryPage load_;
  StoreEntryPage store_;
  std::uint64_t unused_ = 0;
  /// What the new items of inner pages refer to.
  std::deque<std::string> kept_;
};

}  // namespace

Result<> write_entries(LoadEntryPage load, StoreEntryPage store, EntryChanges changes) {
  return TreeWriter(load, store).write(changes);
}

}  // namespace kith::graph
