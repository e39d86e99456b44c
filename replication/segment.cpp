#include "replication/segment.hpp"

#include <fcntl.h>
#include <xxhash.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "base/bytes.hpp"
#include "base/ids.hpp"
#include "base/limits.hpp"

namespace kith::replication {
namespace {

constexpr std::size_t field_bytes = 8;
constexpr std::size_t header_bytes = 4 * field_bytes;

/// A sync that need not record a new file size takes about a third less time.
constexpr std::uint64_t allocation_step_bytes = limits::mib;

struct Header {
  std::uint64_t size = 0;
  std::uint64_t batch_start = 0;
  std::uint64_t checksum = 0;
};

std::string file_name(Offset first) { return fmt::format("{:020}.segment", raw(first)); }

std::uint64_t record_checksum(std::string_view record) {
  return XXH3_64bits(record.data(), record.size());
}

/// Depends on the place, so that a copy of a header (within a record, or in a renamed file) is bad.
std::uint64_t header_checksum(std::string_view header, Offset first, std::uint64_t position) {
  return XXH3_64bits_withSeed(header.data(), header_bytes - field_bytes,
                              (raw(first) << 32) + position);
}

std::optional<Header> header_at(std::string_view bytes, Offset first, std::uint64_t position) {
  ByteReader reader(bytes.substr(position));
  const Header header{reader.fixed(field_bytes), reader.fixed(field_bytes),
                      reader.fixed(field_bytes)};
  const std::uint64_t checksum = reader.fixed(field_bytes);
  if (!reader.ok() || header.batch_start > position) return std::nullopt;
  if (checksum != header_checksum(bytes.substr(position), first, position)) return std::nullopt;
  return header;
}

/// Tries every byte up to `last`, as the sizes that lead from one header to the next may be lost.
bool later_batch_follows(std::string_view bytes, Offset first, std::uint64_t bad,
                         std::uint64_t last) {
  for (std::uint64_t position = bad + 1; position <= last; ++position) {
    const std::optional<Header> header = header_at(bytes, first, position);
    if (header && header->batch_start > bad) return true;
  }
  return false;
}

}  // namespace

Result<std::vector<Segment>> list_segments(const std::filesystem::path& folder) {
  std::vector<Segment> segments;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    std::uint64_t first = 0;
    std::from_chars(name.data(), name.data() + name.size(), first);
    if (name == file_name(Offset{first})) segments.push_back({Offset{first}, entry->path()});
  }
  if (error) {
    return fail(ErrorKind::internal, "cannot list {}: {}", folder.native(), error.message());
  }
  std::ranges::sort(segments, {}, &Segment::first);
  return segments;
}

Result<SegmentExtent> read_segment(const Segment& segment,
                                   const std::function<bool(Offset, std::string_view)>& visit) {
  KITH_ASSIGN(File file, File::open(segment.path, O_RDONLY));
  KITH_ASSIGN(const std::string contents, file.read_all());
  const std::string_view bytes = contents;

  SegmentExtent extent;
  while (const std::optional<Header> header = header_at(bytes, segment.first, extent.bytes)) {
    const std::string_view record = bytes.substr(extent.bytes + header_bytes, header->size);
    if (record.size() != header->size || record_checksum(record) != header->checksum) break;
    if (!visit(Offset{raw(segment.first) + extent.records}, record)) return extent;
    extent.records += 1;
    extent.bytes += header_bytes + record.size();
  }

  const std::size_t last = bytes.find_last_not_of('\0');
  extent.torn = last != std::string_view::npos && last >= extent.bytes;
  if (extent.torn && later_batch_follows(bytes, segment.first, extent.bytes, last)) {
    return fail(ErrorKind::internal, "{}: the record at byte {} is damaged", segment.path.native(),
                extent.bytes);
  }
  return extent;
}

SegmentWriter::SegmentWriter(File file, Offset first, std::uint64_t bytes)
    : file_(std::move(file)), first_(first), bytes_(bytes), allocated_bytes_(bytes) {}

Result<SegmentWriter> SegmentWriter::create(File& folder, Offset first) {
  KITH_ASSIGN(File file, File::open(folder.path() / file_name(first), O_WRONLY | O_CREAT | O_EXCL));
  KITH_TRY(folder.sync_entries());
  return SegmentWriter(std::move(file), first, 0);
}

Result<SegmentWriter> SegmentWriter::resume(const Segment& segment, const SegmentExtent& extent) {
  KITH_ASSIGN(File file, File::open(segment.path, O_WRONLY));
  KITH_TRY(file.truncate(extent.bytes));
  KITH_TRY(file.sync_data());
  return SegmentWriter(std::move(file), segment.first, extent.bytes);
}

Result<> SegmentWriter::append(std::span<const std::string> records) {
  std::string headers;
  headers.reserve(records.size() * header_bytes);  // `pieces` points into it.
  std::vector<std::string_view> pieces;
  pieces.reserve(2 * records.size());
  std::uint64_t end = bytes_;
  for (const std::string& record : records) {
    const std::string_view header(headers.data() + headers.size(), header_bytes);
    put_fixed(headers, record.size(), field_bytes);
    put_fixed(headers, bytes_, field_bytes);
    put_fixed(headers, record_checksum(record), field_bytes);
    put_fixed(headers, header_checksum(header, first_, end), field_bytes);
    pieces.insert(pieces.end(), {header, record});
    end += header_bytes + record.size();
  }

  KITH_TRY(file_.write(bytes_, pieces));
  if (end > allocated_bytes_) {
    file_.try_allocate(end, allocation_step_bytes);
    allocated_bytes_ = end + allocation_step_bytes;
  }
  KITH_TRY(file_.sync_data());
  bytes_ = end;
  return {};
}

}  // namespace kith::replication
