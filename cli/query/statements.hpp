#pragma once

#include <string_view>
#include <vector>

/// As much of EdgeQL's syntax as a client needs. It refuses nothing, since the text may be half
/// typed, and the server is the judge. Every view points into the text that was given.
namespace kith::cli {

struct Statement {
  /// From its first token to its last, without the `;`.
  std::string_view text;
  /// Words, `$parameters`, strings and single marks; no comments.
  std::vector<std::string_view> tokens;
  /// Only the last statement can lack its `;`.
  bool ended = false;
};

/// Cuts at each `;` outside strings, comments and brackets, and leaves out empty statements.
[[nodiscard]] std::vector<Statement> split_statements(std::string_view text);

}  // namespace kith::cli
