#include "base/names.hpp"

#include <algorithm>
#include <array>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith {
namespace {

struct CharacterRange {
  std::string_view first;
  std::string_view last;
};

/// Controls and spaces beyond ASCII. UTF-8 sorts as its code points do.
constexpr std::array<CharacterRange, 8> wide_blanks{{{"\u0080", "\u00a0"},
                                                     {"\u1680", "\u1680"},
                                                     {"\u2000", "\u200a"},
                                                     {"\u2028", "\u2029"},
                                                     {"\u202f", "\u202f"},
                                                     {"\u205f", "\u205f"},
                                                     {"\u3000", "\u3000"},
                                                     {"\ufeff", "\ufeff"}}};

bool is_allowed(std::string_view character) {
  if (character.size() == 1) {
    const char byte = character[0];
    return byte > ' ' && byte != '\x7f' && byte != ':' && byte != '#' && byte != '@';
  }
  return std::ranges::none_of(wide_blanks, [&](const CharacterRange& range) {
    return range.first <= character && character <= range.last;
  });
}

}  // namespace

Result<> check_name(std::string_view what, std::string_view name) {
  if (name.empty()) return invalid("{} is empty", what);
  if (name.size() > limits::name_bytes) {
    return invalid("{} {} is longer than {} bytes", what, quote(name), limits::name_bytes);
  }
  for (std::string_view rest = name; !rest.empty();) {
    const std::size_t size = utf8_character_size(rest);
    if (size == 0) return invalid("{} {} is not UTF-8", what, quote(name));
    if (!is_allowed(rest.substr(0, size))) {
      return invalid("{} {} may not hold whitespace, control characters, ':', '#' or '@'", what,
                     quote(name));
    }
    rest.remove_prefix(size);
  }
  return {};
}

Result<> check_id(std::string_view id) {
  if (id.empty()) return invalid("the id is empty");
  if (id == "*") return invalid("the id '*' stands for every object of a type");
  if (id.size() > limits::id_bytes) {
    return invalid("the id {} is longer than {} bytes", quote(id), limits::id_bytes);
  }
  return {};
}

}  // namespace kith
