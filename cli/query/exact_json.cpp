#include "cli/query/exact_json.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/limits.hpp"

namespace kith::cli {
namespace {

/// A level of a shape is an array and an object, and the innermost may hold a document.
constexpr std::size_t deepest = 2 * limits::query_depth + limits::value_depth;

class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  bool read(ExactJson& value, std::size_t depth) {
    skip_blanks();
    const char* start = rest_.data();
    const bool sound = take("[")                ? read_parts(value, "]", depth)
                       : take("{")              ? read_parts(value, "}", depth)
                       : rest_.starts_with('"') ? skip_string()
                                                : skip_word_or_number();
    value.text = {start, rest_.data()};
    skip_blanks();
    return sound;
  }

  [[nodiscard]] bool ended() const { return rest_.empty(); }

 private:
  bool read_parts(ExactJson& value, std::string_view close, std::size_t depth) {
    if (depth == deepest) return false;
    skip_blanks();
    if (take(close)) return true;
    do {
      ExactJson& part = value.parts.emplace_back();
      if (close == "}") {
        ExactJson name;
        if (!read(name, depth + 1) || !name.is_string() || !take(":")) return false;
        part.name = name.string();
      }
      if (!read(part, depth + 1)) return false;
    } while (take(","));
    return take(close);
  }

  bool skip_string() {
    std::size_t size = 1;
    while (size < rest_.size() && rest_[size] != '"') size += rest_[size] == '\\' ? 2U : 1U;
    const std::string_view string = rest_.substr(0, size + 1);
    rest_.remove_prefix(string.size());
    return parse_json(string).has_value();
  }

  bool skip_word_or_number() {
    if (take("true") || take("false") || take("null")) return true;
    take("-");
    if (!take("0") && !skip_digits()) return false;
    if (take(".") && !skip_digits()) return false;
    if (!take("e") && !take("E")) return true;
    if (!take("+")) take("-");
    return skip_digits();
  }

  bool skip_digits() { return skip("0123456789") > 0; }
  void skip_blanks() { skip(" \t\r\n"); }

  std::size_t skip(std::string_view bytes) {
    const std::size_t size = std::min(rest_.find_first_not_of(bytes), rest_.size());
    rest_.remove_prefix(size);
    return size;
  }

  bool take(std::string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }

  std::string_view rest_;
};

}  // namespace

std::string ExactJson::string() const {
  const Result<Value> value = parse_json(text);
  return value && value->string() != nullptr ? *value->string() : std::string();
}

const ExactJson* ExactJson::find(std::string_view member) const {
  const auto found = std::ranges::find(parts, member, &ExactJson::name);
  return found != parts.end() ? &*found : nullptr;
}

std::optional<ExactJson> read_exact_json(std::string_view text) {
  Reader reader(text);
  ExactJson value;
  if (!reader.read(value, 0) || !reader.ended()) return std::nullopt;
  return value;
}

}  // namespace kith::cli
