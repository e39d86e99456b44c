#include "cli/query/parameters.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <span>

#include "base/json.hpp"
#include "base/letter_case.hpp"
#include "base/text.hpp"
#include "cli/query/exact_json.hpp"

namespace kith::cli {
namespace {

using Tokens = std::span<const std::string_view>;

/// `bigint` and `decimal` go as strings, which keep every digit.
constexpr std::array<std::string_view, 9> not_strings{
    "int16", "int32", "int64", "float32", "float64", "bool", "json", "array", "tuple"};

/// The outermost type of the cast that these tokens end with, or nothing.
std::string_view type_cast_to(Tokens before) {
  if (before.empty() || before.back() != ">") return {};
  std::size_t start = before.size() - 1;
  for (int depth = 1; depth > 0;) {
    if (start-- == 0) return {};
    if (before[start] == ">") ++depth;
    if (before[start] == "<") --depth;
  }
  Tokens type = before.subspan(start + 1);
  const std::string modifier = lower_case(type[0]);
  if (modifier == "optional" || modifier == "required") type = type.subspan(1);
  return type.size() > 3 && type[0] == "std" ? type[3] : type[0];
}

/// Empty unless the token is a parameter.
std::string_view parameter_name(std::string_view token) {
  if (!token.starts_with('$')) return {};
  const bool quoted = token.size() > 2 && token[1] == '`';
  return quoted ? token.substr(2, token.size() - 3) : token.substr(1);
}

}  // namespace

Result<> Parameters::assign(std::string_view assignment) {
  if (find_invalid_utf8(assignment)) return invalid("{} is not UTF-8", quote(assignment));
  const std::size_t equals = assignment.find('=');
  std::string_view name = assignment.substr(0, equals);
  const bool is_json = name.ends_with(':');
  if (is_json) name.remove_suffix(1);
  if (name.starts_with('$')) name.remove_prefix(1);
  if (equals == std::string_view::npos || name.empty() || name.ends_with(' ')) {
    return invalid("{} is neither NAME=TEXT nor NAME:=JSON", quote(assignment));
  }
  const std::string_view text = assignment.substr(equals + 1);
  if (is_json && !read_exact_json(text)) {
    return invalid("{} is not JSON; for a string, write {}=TEXT", quote(text), name);
  }
  given_[std::string(name)] = {std::string(text), is_json};
  return {};
}

Result<std::string> Parameters::to_json_for(const Statement& statement) const {
  const Tokens tokens = statement.tokens;
  std::set<std::string_view> written;
  std::string members;
  for (std::size_t index = 0; index < tokens.size(); ++index) {
    const auto found = given_.find(parameter_name(tokens[index]));
    if (found == given_.end() || !written.insert(found->first).second) continue;
    const auto& [name, given] = *found;
    const std::string_view type = type_cast_to(tokens.first(index));
    const bool is_json = given.is_json || std::ranges::count(not_strings, type) > 0;
    if (is_json && !read_exact_json(given.text)) {
      return invalid("${} is cast to {}, and {} is no such value in JSON", name, type,
                     quote(given.text));
    }
    members += fmt::format("{}{}:{}", members.empty() ? "" : ",", to_json(name),
                           is_json ? given.text : to_json(given.text));
  }
  return '{' + members + '}';
}

}  // namespace kith::cli
