#include "cli/query/history_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <deque>
#include <fstream>

#include "base/json.hpp"

namespace kith::cli {
namespace {

Result<> write_private(const std::filesystem::path& file, std::string_view lines, int mode) {
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | mode, 0600);
  const bool written = descriptor >= 0 && write(descriptor, lines.data(), lines.size()) >= 0;
  const int cause = errno;
  if (descriptor >= 0) close(descriptor);
  if (written) return {};
  return invalid("{}: {}", file.string(), std::generic_category().message(cause));
}

}  // namespace

std::vector<std::string> load_history(const std::filesystem::path& file) {
  std::deque<std::string> lines;
  std::size_t dropped = 0;
  std::ifstream input(file);
  for (std::string line; std::getline(input, line);) {
    lines.push_back(line);
    for (; lines.size() > history_entries; ++dropped) lines.pop_front();
  }
  std::vector<std::string> entries;
  std::string kept;
  for (const std::string& line : lines) {
    const Result<Value> entry = parse_json(line);
    if (!entry || entry->string() == nullptr) continue;
    entries.push_back(*entry->string());
    kept += line + '\n';
  }
  // If it fails, so does the next entry, which says why.
  if (dropped >= history_entries) std::ignore = write_private(file, kept, O_TRUNC);
  return entries;
}

Result<> append_history(const std::filesystem::path& file, std::string_view entry) {
  std::error_code shown_by_the_write;
  std::filesystem::create_directories(file.parent_path(), shown_by_the_write);
  return write_private(file, to_json(entry) + '\n', O_APPEND);
}

}  // namespace kith::cli
