#include "workspace/sampling.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "workspace/lattice.hpp"
#include "workspace/steps.hpp"

namespace kith::workspace {
namespace {

using graph::Entry;
using graph::Range;
using Keys = std::vector<std::string>;
/// In the order of their keys.
using Entries = std::vector<Entry>;

bool is_fixed(SamplingMode mode) {
  return mode == SamplingMode::fixed || mode == SamplingMode::fixed_reg;
}

bool is_numbered(CollectionKind kind) {
  return kind == CollectionKind::series || kind == CollectionKind::list;
}

std::uint64_t distance(std::string_view from, std::string_view to) {
  return static_cast<std::uint64_t>(number_in(to)) - static_cast<std::uint64_t>(number_in(from));
}

Result<> check(const std::vector<Collection>& collections, const Sampling& sampling) {
  if (collections.empty()) return invalid("a sample needs at least one collection");
  const CollectionKind kind = collections[0].kind();
  for (const Collection& other : collections) {
    if (other.kind() == kind) continue;
    return invalid("{} and {} cannot be in one sample", collections[0].name(), other.name());
  }
  const bool stepped = sampling.step || sampling.months > 0;
  if (!stepped && sampling.mode != SamplingMode::dense &&
      (sampling.rows == 0 || sampling.rows > limits::sample_cells / collections.size())) {
    return invalid("a sample of {} collections has 1 to {} rows, not {}", collections.size(),
                   limits::sample_cells / collections.size(), sampling.rows);
  }
  if (sampling.step && sampling.months > 0)
    return invalid("a sample takes a step or months, not both");
  if (sampling.step && *sampling.step <= 0) return invalid("a sample's step must be above 0");
  if (sampling.max_dephasing && *sampling.max_dephasing < 0)
    return invalid("max_dephasing must be 0 or more");
  if (stepped && !(is_fixed(sampling.mode) && is_numbered(kind))) {
    return invalid("only a fixed sample of series or lists takes a step");
  }
  if ((sampling.months > 0 || !sampling.time_zone.empty()) && kind != CollectionKind::series) {
    return invalid("only a sample of series takes months or a time zone");
  }
  return {};
}

/// Chooses the rows' keys, reads the entries near them, and fills each column from those.
class Sampler {
 public:
  Sampler(Workspace& workspace, const std::vector<Collection>& collections,
          const Sampling& sampling)
      : workspace_(workspace),
        collections_(collections),
        sampling_(sampling),
        kind_(collections[0].kind()),
        most_rows_(limits::sample_cells / collections.size()) {}

  Result<Table<Value>> run() {
    KITH_ASSIGN(zone_, zone_named(sampling_.time_zone));
    KITH_ASSIGN(selection_, collections_[0].between(sampling_.from.value_or(Value()),
                                                    sampling_.to.value_or(Value())));
    if (!selection_.ranges[0].ends_after(selection_.ranges[0].first)) {
      return invalid("the sample ends before it starts");
    }
    std::vector<Entries> known(collections_.size());
    const bool dense = sampling_.mode == SamplingMode::dense;
    const bool stepped = is_fixed(sampling_.mode) && is_numbered(kind_);
    KITH_ASSIGN(Keys keys, dense ? all_keys(known) : stepped ? stepped_keys() : spread_keys());
    std::ranges::sort(keys);
    keys.erase(std::ranges::unique(keys).begin(), keys.end());
    if (keys.size() > most_rows_) return too_many_rows();

    Table<Value> table;
    table.reserve(keys.size());
    for (const std::string& key : keys)
      table.push_back({decode_key(kind_, key), {}, local_time(key)});
    for (std::size_t column = 0; column < collections_.size() && !keys.empty(); ++column) {
      Entries near = std::move(known[column]);
      KITH_TRY(
          read_near(collections_[column], std::span(keys).first(dense ? 1 : keys.size()), near));
      for (std::size_t row = 0; row < keys.size(); ++row) {
        KITH_ASSIGN(table[row].values.emplace_back(), value_at(keys[row], near));
      }
    }
    return table;
  }

 private:
  [[nodiscard]] Failure too_many_rows() const {
    return invalid("the sample would have more than {} rows; take a shorter range or longer steps",
                   most_rows_);
  }

  static Result<> spend(std::size_t& total, const Entry& entry) {
    total += entry.value.size();
    if (total <= limits::sample_bytes) return {};
    return invalid("the sample has more than {} bytes", limits::sample_bytes);
  }

  Result<Keys> all_keys(std::vector<Entries>& known) {
    Keys keys;
    std::size_t bytes = 0;
    for (std::size_t column = 0; column < collections_.size(); ++column) {
      KITH_TRY(for_each(workspace_, EntryCursor(collections_[column], selection_),
                        [&](Entry entry) -> Result<> {
                          if (known[column].size() == most_rows_) return too_many_rows();
                          keys.push_back(entry.key);
                          return spend(bytes, known[column].emplace_back(std::move(entry)));
                        }));
    }
    return keys;
  }

  /// Each collection chooses its share of the rows.
  Result<Keys> spread_keys() {
    Keys keys;
    for (const Collection& collection : collections_) {
      KITH_ASSIGN(const std::uint64_t count, collection.count(workspace_, selection_));
      std::vector<std::uint64_t> ranks(
          std::min(count, std::max<std::size_t>(sampling_.rows / collections_.size(), 1)));
      for (std::size_t i = 0; i < ranks.size(); ++i)
        ranks[i] = even_share(count - 1, i, ranks.size());
      KITH_ASSIGN(Keys own, collection.keys_at(workspace_, selection_, ranks));
      std::ranges::move(own, std::back_inserter(keys));
    }
    return keys;
  }

  Result<Keys> stepped_keys() {
    KITH_ASSIGN(const auto first, bound(false));
    KITH_ASSIGN(const auto last, bound(true));
    Keys keys;
    if (!first || !last || first > last) return keys;
    for (const std::int64_t key : fixed_steps(*first, *last, sampling_, zone_, most_rows_)) {
      keys.push_back(number_key(key));
    }
    return keys;
  }

  /// The one that was given, or else the outermost key.
  Result<std::optional<std::int64_t>> bound(bool upper) {
    const std::string& given = upper ? selection_.ranges[0].end : selection_.ranges[0].first;
    if (!given.empty()) return number_in(given);
    std::optional<std::int64_t> outermost;
    for (const Collection& collection : collections_) {
      KITH_ASSIGN(const auto end, collection.end_of(workspace_, {}, upper));
      if (end && (!outermost || (number_in(end->key) > *outermost) == upper))
        outermost = number_in(end->key);
    }
    return outermost;
  }

  Result<> read_near(const Collection& collection, std::span<const std::string> keys,
                     Entries& near) {
    for (const bool backward : {true, false}) {
      if (!backward && !interpolates()) break;
      std::vector<Range> ranges;
      ranges.reserve(keys.size());
      // Each range ends at the next row, so that no entry is read twice.
      for (std::size_t row = 0; row < keys.size(); ++row) {
        if (!is_numbered(kind_)) {
          ranges.push_back(Range::only(keys[row]));
        } else if (backward) {
          ranges.push_back({row == 0 ? "" : Range::after(keys[row - 1]), Range::after(keys[row])});
        } else {
          ranges.push_back({keys[row], row + 1 == keys.size() ? "" : keys[row + 1]});
        }
      }
      KITH_ASSIGN(Entries found, collection.ends_of(workspace_, std::move(ranges), backward));
      std::ranges::move(found, std::back_inserter(near));
    }
    if (!std::ranges::is_sorted(near, {}, &Entry::key)) std::ranges::sort(near, {}, &Entry::key);
    return {};
  }

  [[nodiscard]] bool interpolates() const {
    return sampling_.mode == SamplingMode::fixed_reg && is_numbered(kind_);
  }

  Result<Value> value_at(const std::string& key, const Entries& near) {
    const auto after = std::ranges::upper_bound(near, key, {}, &Entry::key);
    if (after == near.begin()) return Value();
    const Entry& before = *std::prev(after);
    const bool exact = before.key == key;
    if (!exact && !is_numbered(kind_)) return Value();
    KITH_TRY(spend(bytes_, before));
    KITH_ASSIGN(Value value, parse_msgpack(before.value));
    if (exact) return value;

    const auto reach = static_cast<std::uint64_t>(sampling_.max_dephasing.value_or(-1));
    const std::uint64_t behind = distance(before.key, key);
    if (interpolates() && after != near.end() && real_of(value)) {
      KITH_ASSIGN(const Value next, parse_msgpack(after->value));
      const std::uint64_t gap = distance(before.key, after->key);
      if (real_of(next) && gap > reach) return Value();
      if (real_of(next)) {
        return std::lerp(*real_of(value), *real_of(next),
                         static_cast<double>(behind) / static_cast<double>(gap));
      }
    }
    // A list's value holds only at its own key, unless the sample says otherwise.
    const bool holds = kind_ == CollectionKind::series || sampling_.max_dephasing;
    return holds && behind <= reach ? value : Value();
  }

  [[nodiscard]] std::string local_time(const std::string& key) const {
    if (sampling_.time_zone.empty()) return "";
    return absl::FormatTime(absl::RFC3339_full, absl::FromUnixMicros(number_in(key)), zone_);
  }

  Workspace& workspace_;
  const std::vector<Collection>& collections_;
  const Sampling& sampling_;
  CollectionKind kind_;
  std::size_t most_rows_;
  absl::TimeZone zone_;
  Selection selection_;
  std::size_t bytes_ = 0;
};

}  // namespace

Result<Table<Value>> sample(Workspace& workspace, const std::vector<Collection>& collections,
                            const Sampling& sampling) {
  KITH_TRY(check(collections, sampling));
  if (collections[0].kind() == CollectionKind::geo && is_fixed(sampling.mode)) {
    return sample_lattice(workspace, collections, sampling);
  }
  return Sampler(workspace, collections, sampling).run();
}

}  // namespace kith::workspace
