#pragma once

#include <string_view>

#include "base/result.hpp"

namespace kith::cli {

/// Fails if the start of a file shows that it is a table or an archive. One message that names the
/// format helps more than a rejection for each line.
Result<> refuse_foreign_format(std::string_view start);

}  // namespace kith::cli
