#include "base/time_zone.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cstdlib>
#include <map>

namespace kith {
namespace {

/// Abseil opens any path, and remembers every name that it is given, even a wrong one. So it gets
/// only the plain names of files in the database.
bool is_in_database(const std::string& name) {
  if (name.starts_with('/') || name.find("//") != std::string::npos ||
      name.find_first_of(std::string_view(".\0", 2)) != std::string::npos) {
    return false;
  }
  const char* folder = std::getenv("TZDIR");
  if (folder == nullptr || *folder == '\0') folder = "/usr/share/zoneinfo";
  struct stat file{};
  return stat(fmt::format("{}/{}", folder, name).c_str(), &file) == 0 && S_ISREG(file.st_mode);
}

}  // namespace

std::optional<absl::TimeZone> zone_named(std::string_view name) {
  thread_local std::map<std::string, absl::TimeZone, std::less<>> loaded;
  if (const auto found = loaded.find(name); found != loaded.end()) return found->second;
  const std::string key(name);
  absl::TimeZone zone;
  if (!is_in_database(key) || !absl::LoadTimeZone(key, &zone)) return std::nullopt;
  loaded.emplace(key, zone);
  return zone;
}

}  // namespace kith
