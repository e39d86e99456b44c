#include "cli/foreign_format.hpp"

#include <algorithm>

namespace kith::cli {
namespace {

/// A header and a row at least, and no line that could start an event.
bool is_table(std::string_view text) {
  std::size_t rows = 0;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    if (line.starts_with('{') || line.starts_with('[')) return false;
    const bool comment = line.starts_with('#') || line.starts_with("//");
    if (!comment && line.find_first_of(",;\t") != std::string_view::npos) ++rows;
  }
  return rows >= 2;
}

}  // namespace

Result<> refuse_foreign_format(std::string_view start) {
  if (start.starts_with("\x1f\x8b")) {
    return invalid("this is compressed with gzip; use 'zcat FILE | kith publish -'");
  }
  if (start.starts_with("PK\3\4")) {
    return invalid("this is a ZIP archive or a spreadsheet; give JSON Lines or a JSON array");
  }
  if (is_table(start)) {
    return invalid("this looks like CSV, which is not supported; give JSON Lines or a JSON array");
  }
  return {};
}

}  // namespace kith::cli
