#pragma once

#include <string>

#include "base/record_reader.hpp"
#include "kith/value.hpp"

/// Tuples as files hold them, turned into the JSON that `POST /stores/{id}/tuples` takes.
namespace kith::cli {

/// From a tuple, or from Read's `{"key": tuple, "timestamp": ...}`. A member that means nothing is
/// an error: a misspelt `condition` would otherwise grant without one.
[[nodiscard]] Result<std::string> read_tuple(const Value& item);

/// For JSON and CSV.
[[nodiscard]] RecordForm tuple_form();

}  // namespace kith::cli
