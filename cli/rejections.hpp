#pragma once

#include <cstddef>
#include <string_view>

#include "base/result.hpp"
#include "cli/console.hpp"
#include "kith/value.hpp"

namespace kith::cli {

/// Prints rejected records as they come, so that any number of them fits in memory. As JSON they
/// start the command's result, which `finish` ends.
class Rejections {
 public:
  Rejections(Console& console, bool json);

  void add(std::string_view file, std::size_t line, std::string_view cause);
  [[nodiscard]] std::size_t count() const { return count_; }

  /// Prints the totals in one of their two forms. Fails if any record, a `noun`, was rejected.
  Result<> finish(std::string_view noun, std::string_view totals, const Value::Object& members);

 private:
  Console& console_;
  bool json_;
  std::size_t count_ = 0;
};

}  // namespace kith::cli
