#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/file_record.hpp"
#include "cli/commands.hpp"
#include "cli/input_file.hpp"
#include "kith/value.hpp"

namespace kith::cli {

/// OpenFGA's `.fga.yaml`. A YAML list of tuples is one that has nothing else.
struct StoreFile {
  /// Empty if it has neither a name nor a model.
  std::string name;
  /// Valid, and as `authz::write_model` gives it.
  std::optional<Value> model;
  std::vector<FileRecord> tuples;
  /// Paths of files that can be read.
  std::vector<std::string> tuple_files;
  /// The tests' checks, as many as a model can keep.
  Value::Array assertions;
};

/// By its name, or else by how it starts.
Result<bool> is_store_file(InputFile& file);

Result<StoreFile> read_store_file(InputFile& file, const Import& command, Console& console);

}  // namespace kith::cli
