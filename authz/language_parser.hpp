#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <tl/expected.hpp>
#include <vector>

#include "authz/model.hpp"

namespace kith::authz {

/// A model that follows the grammar, and is not yet validated.
struct ParsedModel {
  Model model{};
  /// Where the schema version and then every name stood, in the order of the source.
  std::vector<std::size_t> name_offsets{};

  /// Where a string of `model` stood. It is known by its address.
  [[nodiscard]] std::size_t offset_of(const std::string* name) const;
};

struct SyntaxError {
  std::string message;
  std::size_t offset = 0;
};

/// Stops at the first error.
[[nodiscard]] tl::expected<ParsedModel, SyntaxError> parse_syntax(std::string_view text);

}  // namespace kith::authz
