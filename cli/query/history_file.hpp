#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "base/result.hpp"

/// What was entered at earlier prompts: a JSON string on each line, in a file that only its owner
/// can read. Entries are appended, so prompts that run at once lose none of each other's.
namespace kith::cli {

inline constexpr std::size_t history_entries = 1'000;

/// The latest entries, oldest first; none if the file cannot be read. It shortens a long file.
[[nodiscard]] std::vector<std::string> load_history(const std::filesystem::path& file);

/// Makes the file and its folders if they are missing.
Result<> append_history(const std::filesystem::path& file, std::string_view entry);

}  // namespace kith::cli
