#pragma once

#include <string>

#include "cli/query/session.hpp"

namespace kith::cli {

/// Reads statements and backslash commands from the terminal, until the user leaves. It keeps no
/// history between runs if `history_file` is empty.
Result<> run_prompt(Session& session, const std::string& history_file, Console& console);

}  // namespace kith::cli
