#pragma once

#include <memory>
#include <optional>

#include "base/result.hpp"
#include "kith/value.hpp"

/// From a record's bytes to a value: JSON or MessagePack, in Kafka Connect's wrapper or not.
namespace kith::ingest {

struct Parsed {
  Value value{};
  /// From the wrapper. Records of one table share it.
  std::shared_ptr<const Value> shared_schema{};

  /// Null if there is none.
  [[nodiscard]] const Value& schema() const;
};

/// For bytes of any other format, the error says what they are.
[[nodiscard]] Result<Parsed> parse_value(std::string_view bytes);

/// A key may also be plain text, which gives a string. An absent or empty one gives null.
[[nodiscard]] Result<Parsed> parse_key(const std::optional<std::string>& bytes);

}  // namespace kith::ingest
