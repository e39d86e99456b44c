#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "replication/file.hpp"
#include "replication/log.hpp"

/// One file of the embedded log, named after the offset of its first record. It holds records end
/// to end, then perhaps zeros: room made in advance. Each record follows a header of four 64-bit
/// big-endian numbers:
///
///   its size | the byte at which its batch starts | its checksum | the header's checksum
///
/// A batch is written only once the one before it is durable, but a crash may keep any part of the
/// last one. So a bad record is damage if a later batch follows it, and otherwise a torn write.
namespace kith::replication {

struct Segment {
  Offset first{};
  std::filesystem::path path;
};

/// The folder's segments, oldest first.
Result<std::vector<Segment>> list_segments(const std::filesystem::path& folder);

/// The run of whole records that starts a segment.
struct SegmentExtent {
  std::uint64_t records = 0;
  std::uint64_t bytes = 0;
  /// Something other than zeros follows it.
  bool torn = false;
};

/// Passes each whole record to `visit`, until that returns false. Damage is an error.
Result<SegmentExtent> read_segment(const Segment& segment,
                                   const std::function<bool(Offset, std::string_view)>& visit);

/// Appends to the newest segment. After a failure it must not be used again.
class SegmentWriter {
 public:
  /// Makes an empty segment, whose name is durable.
  static Result<SegmentWriter> create(File& folder, Offset first);

  /// Cuts off what follows `extent`, and makes the rest durable.
  static Result<SegmentWriter> resume(const Segment& segment, const SegmentExtent& extent);

  /// Writes one batch, and returns once it is durable.
  Result<> append(std::span<const std::string> records);

  [[nodiscard]] Segment segment() const { return {first_, file_.path()}; }
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  SegmentWriter(File file, Offset first, std::uint64_t bytes);

  File file_;
  Offset first_;
  std::uint64_t bytes_;
  std::uint64_t allocated_bytes_;
};

}  // namespace kith::replication
