#pragma once

#include <vector>

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith::views {

/// Tests a node's document together with the properties of the edge that leads to it.
///
/// Its JSON is a list of alternatives, each a list of tests that must all hold. A test is
/// `["node" or "edge", field, operator, operand]`. A missing field is null, and a list passes if
/// one of its items does.
class Filter {
 public:
  /// Passes everything.
  Filter() = default;
  static Result<Filter> parse(std::string_view json);

  [[nodiscard]] bool tests_nodes() const { return tests_nodes_; }
  [[nodiscard]] bool passes(const Value& document, const Value& properties) const;

 private:
  enum class Operator : std::uint8_t { eq, ne, lt, lte, gt, gte, in, not_in };

  struct Test {
    bool of_node = false;
    std::string field;
    Operator op{};
    Value operand;

    [[nodiscard]] bool holds(const Value& value) const;
    [[nodiscard]] bool holds_for_one(const Value& item) const;
  };

  std::vector<std::vector<Test>> alternatives_{1};
  bool tests_nodes_ = false;
};

}  // namespace kith::views
