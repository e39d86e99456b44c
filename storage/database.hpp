#pragma once

#include <absl/functional/function_ref.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "base/ids.hpp"
#include "base/result.hpp"
#include "storage/transfer.hpp"

namespace kith::storage {

/// Reads the newest value, for keys that keep no history.
inline constexpr Revision newest{UINT64_MAX};

/// How far the data has followed the log.
struct Progress {
  /// Every change up to this revision is stored. Parts of the next may be too.
  Revision applied{};
  /// The log offset that follows `applied`.
  std::uint64_t next_offset = 0;
};

/// What may be forgotten.
struct Horizon {
  /// Reads before this revision are refused.
  Revision oldest{};
  /// Journal entries up to this revision are dropped.
  Revision journal{};
};

/// A key's value, and the revision that wrote it.
struct Dated {
  std::string value;
  Revision since{};
};

/// Changes that are stored together, at one revision. The last change to a key counts.
class Batch {
 public:
  /// An absent value erases. No key that keeps history may be a prefix of another.
  void put(std::string key, std::optional<std::string> value) {
    changes_.push_back({std::move(key), std::move(value), Kind::versioned});
  }

  /// For a key that is only ever read at `newest`, or that is known to have no value yet.
  void put_without_history(std::string key, std::optional<std::string> value) {
    changes_.push_back({std::move(key), std::move(value), Kind::plain});
  }

  /// With the call above, this does what `put` does, for a writer that knows the former value.
  void keep(std::string_view key, std::string_view former, Revision since, Revision until);

  void put_journal(std::string key, std::string value) {
    changes_.push_back({std::move(key), std::move(value), Kind::history});
  }

 private:
  friend class Database;
  enum class Kind : std::uint8_t { versioned, plain, history };
  struct Change {
    std::string key;
    std::optional<std::string> value;
    Kind kind;
  };

  std::vector<Change> changes_;
};

/// Keys and values that can be read at any revision since the horizon. Thread-safe, provided that
/// each key has one writer.
///
/// Current values stand apart from those they replaced, so a read at the latest revision does not
/// go through old values. Nothing is synced: after a crash the data is as it was at some earlier
/// moment, and the log is replayed from `progress()`. Writing a revision again changes nothing.
class Database {
 public:
  /// Returns false to end the scan. The views last only for the call.
  using Visitor = absl::FunctionRef<bool(std::string_view key, std::string_view value)>;
  /// Also gets the revision that wrote the value.
  using DatedVisitor =
      absl::FunctionRef<bool(std::string_view key, std::string_view value, Revision since)>;

  static Result<std::unique_ptr<Database>> open(const std::filesystem::path& path,
                                                std::size_t memory_bytes);
  ~Database();

  [[nodiscard]] Result<std::optional<std::string>> get(std::string_view key, Revision at) const;
  [[nodiscard]] Result<std::optional<Dated>> get_dated(std::string_view key, Revision at) const;

  /// Visits in order the keys that start with `prefix` and are not less than `from`.
  Result<> scan(std::string_view prefix, std::string_view from, Revision at, Visitor visit) const;
  Result<> scan_dated(const Range& range, Revision at, DatedVisitor visit) const;
  Result<> scan_journal(std::string_view prefix, std::string_view from, Visitor visit) const;

  Result<> write(const Batch& batch, Revision revision);
  /// Writes the last batch of a revision, once all its others are written.
  Result<> finish(const Batch& batch, Progress progress);

  [[nodiscard]] Progress progress() const;
  [[nodiscard]] Horizon horizon() const;

  /// Moves the horizon forward, and returns the progress that would survive a crash now. Space is
  /// reclaimed by later compactions.
  Result<Progress> advance(Horizon horizon);

  /// Makes all that was written survive a crash.
  Result<> flush();

  /// Scans step over erased keys until those are compacted. This compacts the range where that has
  /// cost most, once it has cost as much as compacting last did. It can take long.
  Result<> tidy(const std::stop_token& stop);

  /// Nothing may write to the range during this call, nor read it while it is imported or erased.
  [[nodiscard]] std::unique_ptr<Export> start_export(const Range& range) const;
  Result<> import(std::string_view chunk);
  Result<> erase(const Range& range);
  /// Gives back the space of what was erased. It can take long.
  Result<> compact(const Range& range);

 private:
  struct State;
  explicit Database(std::unique_ptr<State> state);
  Result<> store(const Batch& batch, Revision revision, std::string_view marker);

  std::unique_ptr<State> state_;
};

}  // namespace kith::storage
