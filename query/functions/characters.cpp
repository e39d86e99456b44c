#include "query/functions/characters.hpp"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <cstring>

#include "base/letter_case.hpp"
#include "query/functions/overload.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {

std::size_t count_characters(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(text, starts_character));
}

std::string_view first_characters(std::string_view text, std::size_t count) {
  std::size_t size = 0;
  for (; count > 0 && size < text.size(); --count) {
    do {
      ++size;
    } while (size < text.size() && !starts_character(text[size]));
  }
  return text.substr(0, size);
}

std::size_t find_bytes(std::string_view text, std::string_view part) {
  const void* found = memmem(text.data(), text.size(), part.data(), part.size());
  if (found == nullptr) return std::string_view::npos;
  return static_cast<std::size_t>(static_cast<const char*>(found) - text.data());
}

std::string with_case(const Call& call, std::size_t argument, Letters letters) {
  const bool small = letters == Letters::small;
  const std::string& text = call.text(argument);
  if (std::ranges::all_of(text, absl::ascii_isascii)) {
    return small ? absl::AsciiStrToLower(text) : absl::AsciiStrToUpper(text);
  }
  std::string out;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view part = first_characters(rest, Call::between_ticks);
    call.work(part.size());
    out += small ? lower_case(part) : upper_case(part);
    check_bytes(out.size());
    rest.remove_prefix(part.size());
  }
  return out;
}

}  // namespace kith::query::builtin
