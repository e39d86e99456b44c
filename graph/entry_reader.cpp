#include "graph/entry_reader.hpp"

#include "base/limits.hpp"
#include "graph/entry_page.hpp"

namespace kith::graph {
namespace {

constexpr std::size_t batch_bytes = 256 * limits::kib;

/// Goes down to the entries of a range, in either direction.
class Descent {
 public:
  Descent(LoadEntryPage load, const Range& range, bool backward, std::uint64_t skip)
      : load_(load), range_(range), backward_(backward), skip_(skip) {}

  /// Gives `take` each entry after those skipped, until it returns false.
  template <class Take>
  Result<> visit(std::uint64_t number, const Take& take) {
    std::vector<std::uint64_t> holder;
    KITH_ASSIGN(const std::string_view bytes, load_(number, holder));
    if (bytes.empty() && number != EntryPage::root) {
      return fail(ErrorKind::internal, "storage: page {} of a collection is missing", number);
    }
    const EntryPage page(bytes);
    const bool leaf = page.level() == 0;
    std::size_t first = range_.first.empty() ? 0 : page.lower_bound(range_.first);
    const std::size_t end = range_.end.empty() ? page.size() : page.lower_bound(range_.end);
    // The child before may end within the range, and the last may end after it.
    const std::size_t first_whole = first;
    if (!leaf && first > 0) --first;
    for (std::size_t done = 0; first + done < end && wanted_; ++done) {
      const std::size_t index = backward_ ? end - 1 - done : first + done;
      if (leaf) {
        if (!passes(1)) wanted_ = take(page[index]);
        continue;
      }
      const auto child = EntryPage::Child::decode(page[index].value);
      const bool whole = index >= first_whole && (index + 1 < end || range_.end.empty());
      if (!whole || !passes(child.entries)) KITH_TRY(visit(child.page, take));
    }
    return {};
  }

  [[nodiscard]] std::uint64_t left_to_skip() const { return skip_; }

 private:
  bool passes(std::uint64_t entries) {
    if (entries > skip_) return false;
    skip_ -= entries;
    return true;
  }

  LoadEntryPage load_;
  const Range& range_;
  bool backward_;
  std::uint64_t skip_;
  bool wanted_ = true;
};

}  // namespace

Result<> read_entries(LoadEntryPage load, const EntriesQuery& query, EntryBatch& answer) {
  std::size_t bytes = 0;
  return Descent(load, query.range, query.backward, query.skip)
      .visit(EntryPage::root, [&](const EntryPage::Item& item) {
        answer.entries.push_back({std::string(item.key), std::string(item.value)});
        bytes += item.key.size() + item.value.size();
        answer.full = answer.entries.size() >= query.most || bytes >= batch_bytes;
        return !answer.full;
      });
}

Result<EntryCount> count_entries(LoadEntryPage load, const Range& range) {
  Descent descent(load, range, false, UINT64_MAX);
  KITH_TRY(descent.visit(EntryPage::root, [](const EntryPage::Item& /*item*/) { return false; }));
  return EntryCount{UINT64_MAX - descent.left_to_skip()};
}

}  // namespace kith::graph
