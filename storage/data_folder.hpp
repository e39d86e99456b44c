#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "base/result.hpp"

namespace kith::storage {

/// The folder that holds a node's data, locked against other processes while this object lives.
class DataFolder {
 public:
  static constexpr unsigned format_version = 4;
  static constexpr std::size_t default_partitions = 8;

  /// Sets up a missing or empty folder. One that is in use, holds something else, is of another
  /// format, number of partitions or cluster is refused, and nothing in it is touched.
  static Result<std::unique_ptr<DataFolder>> open(const std::filesystem::path& path,
                                                  std::optional<std::size_t> partitions,
                                                  const std::string& cluster = "");

  /// Whether `open` would find it set up.
  [[nodiscard]] static bool exists(const std::filesystem::path& path);

  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;
  ~DataFolder();

  [[nodiscard]] std::size_t partitions() const { return partitions_; }
  [[nodiscard]] std::filesystem::path database_path() const { return path_ / "graph"; }
  [[nodiscard]] std::filesystem::path log_path() const { return path_ / "log"; }

 private:
  DataFolder(std::filesystem::path path, int descriptor);

  Result<> set_up(std::size_t partitions, const std::string& cluster) const;
  Result<> read_format();

  std::filesystem::path path_;
  int descriptor_;
  std::size_t partitions_ = 0;
  /// Empty for a server that runs alone.
  std::string cluster_;
};

}  // namespace kith::storage
