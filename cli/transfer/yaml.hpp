#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith::cli {

struct YamlPlace {
  std::size_t line = 1;
  /// A text after `|`, whose lines are those of the file that follow.
  bool literal = false;
};

struct YamlFile {
  /// Null, unless the file is a mapping.
  Value root;
  /// By path, such as "/tests/0/name".
  std::map<std::string, YamlPlace> places;
};

using TakeYamlItem = std::function<void(std::size_t line, const Value& item)>;

/// Reads a store file or a list of tuples. The items of an outermost list, or of the outermost
/// mapping's `tuples`, go to `take` and are not kept. A scalar is a string or null, except under a
/// key `context`, where JSON's numbers and booleans are known too. Errors start with "name:line: ".
[[nodiscard]] Result<YamlFile> read_yaml(std::string_view name, std::string_view text,
                                         const TakeYamlItem& take);

}  // namespace kith::cli
