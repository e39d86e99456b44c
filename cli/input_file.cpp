#include "cli/input_file.hpp"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::cli {
namespace {

Failure unreadable(std::string_view name, int cause) {
  return invalid("{}: {}", name, std::generic_category().message(cause));
}

/// Whether the first two bytes are those of UTF-16 or UTF-32.
bool starts_wide(std::string_view bytes) {
  return bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff") ||
         bytes.substr(0, 2).find('\0') != std::string_view::npos;
}

}  // namespace

Result<InputFile> InputFile::open(const std::string& path) {
  const bool standard = path == "-";
  std::string name = standard ? "<stdin>" : path;
  Handle file = standard ? Handle(stdin, [](std::FILE*) { return 0; })
                         : Handle(std::fopen(path.c_str(), "rbe"), std::fclose);
  struct stat status{};
  if (!file || fstat(fileno(file.get()), &status) != 0) return unreadable(name, errno);
  const auto size = S_ISREG(status.st_mode) ? static_cast<std::size_t>(status.st_size) : 0;
  return InputFile(std::move(file), std::move(name), size);
}

InputFile::InputFile(Handle file, std::string name, std::size_t size_bytes)
    : file_(std::move(file)), name_(std::move(name)), size_bytes_(size_bytes) {}

Result<std::string> InputFile::read_text() {
  const bool first = !std::exchange(started_, true);
  do {
    if (!ended_) KITH_TRY(read_more());
    // The start must hold a whole byte-order mark.
  } while (first && !ended_ && (bytes_.size() < 3 || starts_wide(bytes_)));

  std::string piece = std::exchange(bytes_, {});
  if (!ended_ && piece.ends_with('\r')) {
    piece.pop_back();  // It may be half of a line end.
    bytes_ = "\r";
  }
  // The spaces keep a later piece from being taken for the start of a file.
  const std::string_view guard = first ? "" : "  ";
  auto text = normalise_text(piece.insert(0, guard));
  if (!text) return at(name_, text.error());
  text->erase(0, guard.size());
  return text;
}

Result<std::string> InputFile::read_whole(std::size_t limit_bytes) {
  while (!ended_) {
    KITH_TRY(read_more());
    if (bytes_.size() > limit_bytes) {
      return invalid("{}: the file is larger than {} MiB", name_, limit_bytes / limits::mib);
    }
  }
  auto text = decode_text(std::exchange(bytes_, {}));
  if (!text) return at(name_, text.error());
  return text;
}

bool InputFile::ready_within(std::chrono::milliseconds time) const {
  pollfd watched{fileno(file_.get()), POLLIN, 0};
  return ended_ || poll(&watched, 1, static_cast<int>(time.count())) != 0;
}

std::string InputFile::progress() const {
  if (size_bytes_ == 0) return "";
  return fmt::format(" ({}%)", std::min(read_bytes_, size_bytes_) * 100 / size_bytes_);
}

Result<> InputFile::read_more() {
  std::array<char, 64 * limits::kib> piece{};
  const ssize_t size = read(fileno(file_.get()), piece.data(), piece.size());
  if (size < 0) return errno == EINTR ? Result<>() : unreadable(name_, errno);
  bytes_.append(piece.data(), static_cast<std::size_t>(size));
  read_bytes_ += static_cast<std::size_t>(size);
  ended_ = size == 0;
  return {};
}

}  // namespace kith::cli
