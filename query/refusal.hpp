#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

/// EdgeQL, from text to a plan: parse (`syntax/`), resolve names and scopes (`scope/`), check types
/// and cardinality (`check/`), and plan (`plan/`). Nothing here reads the graph.
///
/// The stages recurse deeply and stop at the first fault, so they throw a `Refusal`. Whoever calls
/// them from another folder catches it.
namespace kith::query {

/// Bytes of a query's text, or of a schema's.
struct Span {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  [[nodiscard]] bool empty() const { return end == 0; }
};

/// Each is one of Gel's error classes.
enum class Fault : std::uint8_t {
  syntax,
  unsupported,
  query,
  reference,
  type,
  schema,
  argument,
  value,
  division_by_zero,
  out_of_range,
  cardinality,
  constraint,
  missing_required,
  assertion,
  /// It would change what a stream owns.
  access,
  timeout,
  limit,
};

/// "InvalidReferenceError".
[[nodiscard]] std::string_view name_of(Fault fault);

/// What is wrong with a query, a schema or the data that they meet.
class Refusal : public std::runtime_error {
 public:
  Refusal(Fault kind, Span place, const std::string& message)
      : std::runtime_error(message), fault(kind), span(place) {}

  Fault fault;
  /// Empty if the thrower does not know it; a caller that does fills it in.
  Span span;
};

template <class... Args>
[[noreturn]] void reject(Fault fault, Span span, fmt::format_string<Args...> format,
                         Args&&... args) {
  throw Refusal(fault, span, fmt::format(format, std::forward<Args>(args)...));
}

/// Both count from 1, and columns count characters.
struct Position {
  std::size_t line = 1;
  std::size_t column = 1;
};

[[nodiscard]] Position position_of(std::string_view text, std::size_t offset);

}  // namespace kith::query
