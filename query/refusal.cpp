#include "query/refusal.hpp"

#include <array>

namespace kith::query {

std::string_view name_of(Fault fault) {
  static constexpr std::array<std::string_view, 17> names{
      "EdgeQLSyntaxError",      "UnsupportedFeatureError",   "QueryError",
      "InvalidReferenceError",  "InvalidTypeError",          "SchemaError",
      "QueryArgumentError",     "InvalidValueError",         "DivisionByZeroError",
      "NumericOutOfRangeError", "CardinalityViolationError", "ConstraintViolationError",
      "MissingRequiredError",   "QueryAssertionError",       "AccessError",
      "QueryTimeoutError",      "LimitExceededError"};
  static_assert(names.size() == static_cast<std::size_t>(Fault::limit) + 1);
  return names[static_cast<std::size_t>(fault)];
}

Position position_of(std::string_view text, std::size_t offset) {
  Position position;
  for (const char byte : text.substr(0, offset)) {
    if (byte == '\n') {
      position = {position.line + 1, 1};
    } else if ((static_cast<unsigned char>(byte) & 0xc0) != 0x80) {
      ++position.column;
    }
  }
  return position;
}

}  // namespace kith::query
