#pragma once

#include <functional>
#include <string>
#include <vector>

namespace kith::test {

/// Reads a query or a schema, and describes it.
using Reading = std::function<std::string(const std::string&)>;

struct Case {
  std::string place;
  std::string input;
  std::string expected;
};

/// A case is `INPUT  => OUTCOME`, on one line. Or it has several lines of input, and then lines
/// that begin with `=> `. Lines that begin with `#` are comments.
[[nodiscard]] std::vector<Case> read_cases(const std::string& name);

/// What the reading gives, or "CLASS at `TEXT`: MESSAGE" with the text that the error points at.
[[nodiscard]] std::string outcome(const Reading& read, const std::string& input);

void expect_outcomes(const Reading& read, const std::string& name);

/// Cuts and splices the file's inputs at random. Each must be read, or refused at a place within
/// it.
void expect_damage_is_refused(const Reading& read, const std::string& name);

[[nodiscard]] std::string repeat(const std::string& text, std::size_t count);

}  // namespace kith::test
