#include "authz/names.hpp"

#include <cstdint>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::authz {
namespace {

Result<> check_name(std::string_view name, std::string_view what, std::size_t most,
                    const char* code) {
  if (name.empty()) return refuse(code, "the name of a {} is missing", what);
  if (!is_id(name) || name.find('@') != std::string_view::npos) {
    return refuse(code, "the {} name {} holds a space, a control character, ':', '#' or '@'", what,
                  quote(name));
  }
  if (name.size() > most && count_characters(name) > most) {
    return refuse(code, "the {} name {} is longer than {} characters", what, quote(name), most);
  }
  return {};
}

}  // namespace

std::size_t count_characters(std::string_view text) {
  std::size_t count = 0;
  for (const char byte : text) {
    if ((static_cast<std::uint8_t>(byte) & 0xc0U) != 0x80) ++count;
  }
  return count;
}

bool is_id(std::string_view text) {
  std::uint8_t previous = 0;
  for (const char character : text) {
    const auto byte = static_cast<std::uint8_t>(character);
    const bool c1_control = previous == 0xc2 && byte < 0xa0;
    if (byte <= ' ' || byte == 0x7f || byte == ':' || byte == '#' || c1_control) return false;
    previous = byte;
  }
  return !text.empty();
}

Result<> check_type_name(std::string_view name, const char* code) {
  return check_name(name, "type", limits::type_name_characters, code);
}

Result<> check_relation_name(std::string_view name, const char* code) {
  return check_name(name, "relation", limits::relation_name_characters, code);
}

}  // namespace kith::authz
