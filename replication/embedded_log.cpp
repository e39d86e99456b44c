#include "replication/embedded_log.hpp"

#include <algorithm>
#include <system_error>

#include "base/ids.hpp"
#include "base/invariant.hpp"
#include "base/log.hpp"

namespace kith::replication {
namespace {

Offset advance(Offset offset, std::uint64_t records) { return Offset{raw(offset) + records}; }

/// Fails unless a segment's records lead exactly to `next`.
Result<> check_leads_to(const Segment& segment, const SegmentExtent& extent, Offset next) {
  const Offset end = advance(segment.first, extent.records);
  if (extent.torn) {
    return fail(ErrorKind::internal, "{}: the record at byte {} is damaged", segment.path.native(),
                extent.bytes);
  }
  if (end != next) {
    return fail(ErrorKind::internal,
                "{}: ends at byte {}, before record {}, but the log goes on at record {}: a "
                "segment is missing or cut short",
                segment.path.native(), extent.bytes, raw(end), raw(next));
  }
  return {};
}

/// Reads every segment, and gives the extent of the newest.
Result<SegmentExtent> check_segments(std::span<const Segment> segments) {
  SegmentExtent extent;
  for (std::size_t i = 0; i < segments.size(); ++i) {
    if (i > 0) KITH_TRY(check_leads_to(segments[i - 1], extent, segments[i].first));
    KITH_ASSIGN(extent, read_segment(segments[i], [](Offset, std::string_view) { return true; }));
  }
  return extent;
}

}  // namespace

Result<std::unique_ptr<EmbeddedLog>> EmbeddedLog::open(const std::filesystem::path& folder,
                                                       EmbeddedLogSettings settings) {
  KITH_ASSIGN(File locked, File::open_folder(folder));
  KITH_TRY(locked.lock());
  KITH_ASSIGN(std::vector<Segment> segments, list_segments(folder));
  KITH_ASSIGN(const SegmentExtent extent, check_segments(segments));

  // What a killed process wrote can be read, yet may not be on the disk; so both are synced.
  KITH_TRY(locked.sync_entries());
  KITH_ASSIGN(SegmentWriter writer, segments.empty()
                                        ? SegmentWriter::create(locked, Offset{0})
                                        : SegmentWriter::resume(segments.back(), extent));
  if (segments.empty()) segments.push_back(writer.segment());
  if (extent.torn) {
    log::warning("{}: cut off an unfinished write at byte {}", segments.back().path.native(),
                 extent.bytes);
  }
  const Offset end = advance(segments.back().first, extent.records);
  return std::unique_ptr<EmbeddedLog>(
      new EmbeddedLog(settings, std::move(locked), std::move(segments), std::move(writer), end));
}

EmbeddedLog::EmbeddedLog(EmbeddedLogSettings settings, File folder, std::vector<Segment> segments,
                         SegmentWriter writer, Offset end)
    : settings_(settings),
      folder_(std::move(folder)),
      segments_(std::move(segments)),
      writer_(std::move(writer)),
      end_(end) {}

void EmbeddedLog::follow(Offset from, Reader reader) {
  KITH_INVARIANT(!thread_.joinable());
  thread_ = std::jthread([this, from, reader = std::move(reader)](const std::stop_token& stop) {
    if (const Result<> ran = run(from, reader, stop); !ran) reader.on_failure(ran.error());
  });
}

void EmbeddedLog::append(std::string record) {
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back(std::move(record));
  }
  changed_.notify_one();
}

void EmbeddedLog::release(Offset offset) {
  {
    const std::lock_guard lock(mutex_);
    released_ = std::max(released_, offset);
  }
  changed_.notify_one();
}

Result<> EmbeddedLog::run(Offset from, const Reader& reader, const std::stop_token& stop) {
  KITH_TRY(replay(from, reader, stop));
  if (!stop.stop_requested()) reader.on_caught_up();

  for (std::vector<std::string> batch;; batch.clear()) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, stop, [&] { return !queue_.empty() || can_delete_oldest(released_); });
    batch.swap(queue_);
    const Offset released = released_;
    const bool stopping = stop.stop_requested();
    lock.unlock();

    if (!batch.empty() && !stopping) {
      const Offset first = end_;
      KITH_TRY(write(batch));
      for (std::size_t i = 0; i < batch.size() && !stop.stop_requested(); ++i) {
        reader.on_record(advance(first, i), std::move(batch[i]));
      }
    }
    KITH_TRY(delete_released(released));
    if (stopping) return {};
  }
}

Result<> EmbeddedLog::replay(Offset from, const Reader& reader, const std::stop_token& stop) {
  if (from < segments_.front().first) {
    return fail(ErrorKind::internal, "{}: record {} is needed, but the log starts at record {}",
                folder_.path().native(), raw(from), raw(segments_.front().first));
  }
  if (from > end_) {
    return fail(ErrorKind::internal, "{}: record {} is needed, but the log ends before record {}",
                folder_.path().native(), raw(from), raw(end_));
  }
  const auto deliver = [&](Offset offset, std::string_view record) {
    if (stop.stop_requested()) return false;
    if (offset >= from) reader.on_record(offset, std::string(record));
    return true;
  };
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    const Offset next = i + 1 < segments_.size() ? segments_[i + 1].first : end_;
    if (next <= from) continue;
    KITH_ASSIGN(const SegmentExtent extent, read_segment(segments_[i], deliver));
    if (stop.stop_requested()) break;
    KITH_TRY(check_leads_to(segments_[i], extent, next));
  }
  return {};
}

Result<> EmbeddedLog::write(std::span<const std::string> batch) {
  if (writer_.bytes() > 0 && writer_.bytes() >= settings_.segment_bytes) {
    KITH_ASSIGN(writer_, SegmentWriter::create(folder_, end_));
    segments_.push_back(writer_.segment());
  }
  KITH_TRY(writer_.append(batch));
  end_ = advance(end_, batch.size());
  return {};
}

bool EmbeddedLog::can_delete_oldest(Offset released) const {
  return segments_.size() > 1 && segments_[1].first <= released;
}

Result<> EmbeddedLog::delete_released(Offset released) {
  while (can_delete_oldest(released)) {
    std::error_code error;
    std::filesystem::remove(segments_.front().path, error);
    if (error) {
      return fail(ErrorKind::internal, "cannot delete {}: {}", segments_.front().path.native(),
                  error.message());
    }
    segments_.erase(segments_.begin());
    // One at a time, so that a crash cannot leave a gap.
    KITH_TRY(folder_.sync_entries());
  }
  return {};
}

}  // namespace kith::replication
