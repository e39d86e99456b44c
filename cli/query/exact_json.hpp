#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kith::cli {

/// A JSON value as it is written. A `Value` would round a decimal, and cannot hold a big integer.
struct ExactJson {
  /// If it is a member of an object.
  std::string name;
  /// Points into the text that was read.
  std::string_view text;
  /// An array's items, or an object's members.
  std::vector<ExactJson> parts;

  [[nodiscard]] bool is_array() const { return text.starts_with('['); }
  [[nodiscard]] bool is_object() const { return text.starts_with('{'); }
  [[nodiscard]] bool is_string() const { return text.starts_with('"'); }
  /// What a string says.
  [[nodiscard]] std::string string() const;
  /// Null if there is no such member.
  [[nodiscard]] const ExactJson* find(std::string_view member) const;
};

/// Nothing unless the text is one JSON value.
[[nodiscard]] std::optional<ExactJson> read_exact_json(std::string_view text);

}  // namespace kith::cli
