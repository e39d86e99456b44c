#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "base/result.hpp"
#include "cel/type.hpp"
#include "kith/value.hpp"

/// The Common Expression Language, as OpenFGA's conditions have it.
namespace kith::cel {

/// Why an expression does not compile.
struct Diagnostic {
  /// Of the byte at fault.
  std::size_t offset = 0;
  std::string message;
};

/// A Boolean expression that has been type-checked. Immutable, thread-safe, and cheap to copy.
class Program {
 public:
  static tl::expected<Program, Diagnostic> compile(std::string_view expression,
                                                   std::span<const Parameter> parameters);

  /// Fails unless each member of `context` is a parameter, and converts to its type.
  Result<> check_context(const Value& context) const;

  /// Each context is an object or null, and a member of `stored` hides that of `given`. It fails
  /// as `invalid` if a parameter is missing or of the wrong type, if the expression's value is an
  /// error, or if it costs more than `max_cost`. The same input always gives the same message.
  Result<bool> evaluate(const Value& given, const Value& stored, std::uint64_t max_cost) const;

 private:
  struct Parts;
  explicit Program(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace kith::cel
