#include "replication/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <system_error>
#include <vector>

namespace kith::replication {
namespace {

Failure cannot(std::string_view action, const std::filesystem::path& path) {
  const std::string cause = std::generic_category().message(errno);
  return fail(ErrorKind::internal, "cannot {} {}: {}", action, path.native(), cause);
}

}  // namespace

Result<File> File::open(std::filesystem::path path, int flags) {
  const int descriptor = ::open(path.c_str(), flags | O_CLOEXEC, 0644);
  if (descriptor < 0) return cannot("open", path);
  return File(std::move(path), descriptor);
}

Result<File> File::open_folder(const std::filesystem::path& path) {
  if (!path.empty() && ::access(path.c_str(), F_OK) != 0 && errno == ENOENT) {
    KITH_ASSIGN(File parent, open_folder(path.has_parent_path() ? path.parent_path() : "."));
    if (::mkdir(path.c_str(), 0755) != 0 && errno != EEXIST) return cannot("make", path);
    KITH_TRY(parent.sync_entries());
  }
  return open(path, O_RDONLY | O_DIRECTORY);
}

File::File(std::filesystem::path path, int descriptor)
    : path_(std::move(path)), descriptor_(descriptor) {}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(path_, other.path_);
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

Result<> File::lock() {
  if (::flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return {};
  if (errno != EWOULDBLOCK) return cannot("lock", path_);
  return fail(ErrorKind::unavailable, "{} is in use by another process", path_.native());
}

Result<std::string> File::read_all() {
  struct stat status = {};
  if (::fstat(descriptor_, &status) != 0) return cannot("read", path_);
  std::string bytes(static_cast<std::size_t>(status.st_size), '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = TEMP_FAILURE_RETRY(
        ::pread(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(done)));
    if (count < 0) return cannot("read", path_);
    if (count == 0) bytes.resize(done);
    done += static_cast<std::size_t>(count);
  }
  return bytes;
}

Result<> File::write(std::uint64_t position, std::span<const std::string_view> pieces) {
  std::vector<iovec> vectors;
  vectors.reserve(pieces.size());
  for (const std::string_view piece : pieces) {
    if (!piece.empty()) vectors.push_back({const_cast<char*>(piece.data()), piece.size()});
  }
  for (std::span rest(vectors); !rest.empty();) {
    const auto count = static_cast<int>(std::min<std::size_t>(rest.size(), IOV_MAX));
    const ssize_t result = TEMP_FAILURE_RETRY(
        ::pwritev(descriptor_, rest.data(), count, static_cast<off_t>(position)));
    if (result < 0) return cannot("write", path_);
    auto written = static_cast<std::size_t>(result);
    position += written;
    for (; !rest.empty() && written >= rest[0].iov_len; rest = rest.subspan(1)) {
      written -= rest[0].iov_len;
    }
    if (written > 0) {
      rest[0] = {static_cast<char*>(rest[0].iov_base) + written, rest[0].iov_len - written};
    }
  }
  return {};
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the file.
void File::try_allocate(std::uint64_t position, std::uint64_t bytes) {
  ::fallocate(descriptor_, 0, static_cast<off_t>(position), static_cast<off_t>(bytes));
}

Result<> File::truncate(std::uint64_t bytes) {
  if (::ftruncate(descriptor_, static_cast<off_t>(bytes)) != 0) return cannot("truncate", path_);
  return {};
}

Result<> File::sync_data() {
  if (::fdatasync(descriptor_) != 0) return cannot("sync", path_);
  return {};
}

Result<> File::sync_entries() {
  if (::fsync(descriptor_) != 0) return cannot("sync", path_);
  return {};
}

}  // namespace kith::replication
