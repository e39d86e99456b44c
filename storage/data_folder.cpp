#include "storage/data_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>

#include "base/limits.hpp"

namespace kith::storage {
namespace {

constexpr const char* format_file = "FORMAT";
constexpr const char* unfinished_format_file = "FORMAT.new";

Failure system_failure(std::string_view action) {
  return invalid("cannot {}: {}", action, std::generic_category().message(errno));
}

/// A freshly mounted disk counts as empty, and so does a set-up that was cut short.
Result<> require_empty(const std::filesystem::path& path) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    const std::string name = entry.path().filename();
    if (name == "lost+found" || name == unfinished_format_file) continue;
    return invalid("it holds '{}' and no {} file, so it is not Kith's; name an empty folder", name,
                   format_file);
  }
  if (error) return invalid("cannot list it: {}", error.message());
  return {};
}

}  // namespace

DataFolder::DataFolder(std::filesystem::path path, int descriptor)
    : path_(std::move(path)), descriptor_(descriptor) {}

DataFolder::~DataFolder() { close(descriptor_); }

Result<std::unique_ptr<DataFolder>> DataFolder::open(const std::filesystem::path& path,
                                                     std::optional<std::size_t> partitions,
                                                     const std::string& cluster) {
  const auto attempt = [&]() -> Result<std::unique_ptr<DataFolder>> {
    if (partitions && (*partitions == 0 || *partitions > limits::partitions)) {
      return invalid("the number of partitions must be from 1 to {}, not {}", limits::partitions,
                     *partitions);
    }
    std::error_code error;
    std::filesystem::create_directories(path, error);
    if (error) return invalid("cannot create it: {}", error.message());
    const int descriptor = ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0) return system_failure("open it");
    std::unique_ptr<DataFolder> folder(new DataFolder(path, descriptor));

    // The lock is on the folder itself, so that taking it creates nothing.
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK) return system_failure("lock it");
      return invalid("it is in use by another process");
    }
    if (!exists(path)) {
      KITH_TRY(require_empty(path));
      KITH_TRY(folder->set_up(partitions.value_or(default_partitions), cluster));
    }
    KITH_TRY(folder->read_format());
    if (cluster != folder->cluster_) {
      if (folder->cluster_.empty()) return invalid("it is that of a server that runs alone");
      return invalid("it belongs to the cluster '{}'; name that with --cluster", folder->cluster_);
    }
    if (partitions && *partitions != folder->partitions_) {
      return invalid("it was made with {} partitions, which cannot be changed to {}",
                     folder->partitions_, *partitions);
    }
    return folder;
  };
  auto folder = attempt();
  if (!folder) return at("data folder " + path.string(), folder.error());
  return folder;
}

bool DataFolder::exists(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::exists(path / format_file, error);
}

Result<> DataFolder::set_up(std::size_t partitions, const std::string& cluster) const {
  std::string text = fmt::format("kith {}\npartitions {}\n", format_version, partitions);
  if (!cluster.empty()) text += fmt::format("cluster {}\n", cluster);
  const int file =
      openat(descriptor_, unfinished_format_file, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
  if (file < 0) return system_failure("write to it");
  const bool written =
      write(file, text.data(), text.size()) == std::ssize(text) && fsync(file) == 0;
  close(file);
  if (!written || renameat(descriptor_, unfinished_format_file, descriptor_, format_file) != 0 ||
      syncfs(descriptor_) != 0) {
    return system_failure("write to it");
  }
  return {};
}

Result<> DataFolder::read_format() {
  std::ifstream file(path_ / format_file);
  std::string word;
  unsigned version = 0;
  if (!(file >> word >> version) || word != "kith") {
    return invalid("its {} file names no format of Kith's", format_file);
  }
  if (version != format_version) {
    return invalid("it has format {}, and this program reads format {}", version, format_version);
  }
  if (!(file >> word >> partitions_) || word != "partitions" || partitions_ == 0 ||
      partitions_ > limits::partitions) {
    return invalid("its {} file gives no valid number of partitions", format_file);
  }
  if (file >> word && word == "cluster") file >> cluster_;
  return {};
}

}  // namespace kith::storage
