#pragma once

#include <map>
#include <string>

#include "base/result.hpp"
#include "cli/query/statements.hpp"

namespace kith::cli {

/// The values that a user has given for queries' `$parameters`.
class Parameters {
 public:
  /// Takes `NAME=TEXT` or `NAME:=JSON`, in place of any earlier value.
  Result<> assign(std::string_view assignment);

  /// A JSON object of those that the statement uses. A TEXT is a string, unless the cast before
  /// the parameter is to a type that JSON writes otherwise: `12` is right for `<str>` and
  /// `<int64>`.
  [[nodiscard]] Result<std::string> to_json_for(const Statement& statement) const;

 private:
  struct Given {
    std::string text;
    bool is_json = false;
  };

  std::map<std::string, Given, std::less<>> given_;
};

}  // namespace kith::cli
