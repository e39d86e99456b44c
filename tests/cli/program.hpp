#pragma once

#include <gmock/gmock.h>

#include <fstream>
#include <sstream>

#include "cli/run.hpp"
#include "tests/support/results.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::cli {

/// Runs the program in this process.
class Program : public testing::Test {
 protected:
  int kith(const std::vector<std::string>& arguments) {
    std::ostringstream output;
    std::ostringstream errors;
    Console console(output, errors, terminal);
    const int status = run(arguments, environment, console, [this](const ServeOptions& options) {
      served = options;
      return 0;
    });
    out = output.str();
    err = errors.str();
    return status;
  }

  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view bytes) {
    const std::filesystem::path path = folder.path() / name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path, std::ios::binary) << bytes;
    return path;
  }

  test::ScratchFolder folder;
  Variables environment;
  bool terminal = false;
  std::string out;
  std::string err;
  ServeOptions served;
};

inline std::string utf16(std::string_view ascii) {
  std::string bytes = "\xff\xfe";
  for (const char each : ascii) bytes += {each, '\0'};
  return bytes;
}

}  // namespace kith::cli
