#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace kith::replication {

/// An open file or folder. Every error names its path and the system's cause.
class File {
 public:
  /// `flags` are those of open(2).
  static Result<File> open(std::filesystem::path path, int flags);

  /// Opens a folder. If it or its parents are missing, they are first made, durably.
  static Result<File> open_folder(const std::filesystem::path& path);

  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Fails if another holds the lock, which lasts until its file is closed.
  Result<> lock();

  Result<std::string> read_all();

  /// Writes the pieces end to end.
  Result<> write(std::uint64_t position, std::span<const std::string_view> pieces);

  /// Makes room that reads as zeros, if the file system can. If it cannot, writes still work.
  void try_allocate(std::uint64_t position, std::uint64_t bytes);

  Result<> truncate(std::uint64_t bytes);

  /// Makes a file's bytes and size durable.
  Result<> sync_data();

  /// Makes a folder's list of files durable.
  Result<> sync_entries();

 private:
  File(std::filesystem::path path, int descriptor);

  std::filesystem::path path_;
  int descriptor_;
};

}  // namespace kith::replication
