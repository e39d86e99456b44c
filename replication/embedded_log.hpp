#pragma once

#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "base/limits.hpp"
#include "base/result.hpp"
#include "replication/file.hpp"
#include "replication/log.hpp"
#include "replication/segment.hpp"

namespace kith::replication {

struct EmbeddedLogSettings {
  /// A segment that has reached this size takes no further batch.
  std::uint64_t segment_bytes = 32 * limits::mib;
};

/// The log of a single node: segment files in a folder. Offsets count records from 0.
///
/// Its thread, which `follow` starts, takes all that is queued, makes it durable with one sync, and
/// hands it to the reader from memory. What is still queued when the log is destroyed is dropped.
/// After a failed write or sync the file's state is unknown, so the log stops.
class EmbeddedLog final : public Log {
 public:
  /// Makes the folder if it is missing, and locks it. Checks every record, and cuts off a torn last
  /// write. Damage before that, or a missing segment, is an error and changes nothing.
  static Result<std::unique_ptr<EmbeddedLog>> open(const std::filesystem::path& folder,
                                                   EmbeddedLogSettings settings = {});

  void follow(Offset from, Reader reader) override;
  void append(std::string record) override;

  /// Segments that hold only earlier records are deleted, but never the newest.
  void release(Offset offset) override;

 private:
  EmbeddedLog(EmbeddedLogSettings settings, File folder, std::vector<Segment> segments,
              SegmentWriter writer, Offset end);

  Result<> run(Offset from, const Reader& reader, const std::stop_token& stop);
  Result<> replay(Offset from, const Reader& reader, const std::stop_token& stop);
  Result<> write(std::span<const std::string> batch);
  [[nodiscard]] bool can_delete_oldest(Offset released) const;
  Result<> delete_released(Offset released);

  // Once the thread has started, only it uses these.
  EmbeddedLogSettings settings_;
  File folder_;
  std::vector<Segment> segments_;
  SegmentWriter writer_;
  Offset end_;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::vector<std::string> queue_;
  Offset released_{};

  /// Last, so that it ends before the members that it uses.
  std::jthread thread_;
};

}  // namespace kith::replication
