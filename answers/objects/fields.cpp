#include "answers/objects/fields.hpp"

namespace kith::answers {

using Form = Fields::Head::Form;

inline std::uint64_t Fields::big_endian(std::size_t bytes) {
  std::uint64_t number = 0;
  for (const char byte : take(bytes)) number = number << 8 | static_cast<std::uint8_t>(byte);
  return number;
}

Fields::Head Fields::long_head(std::uint8_t tag) {
  // Of a form that has several widths, each twice the one before.
  const auto width = [tag](int tag_of_one_byte) {
    return std::size_t{1} << (tag - tag_of_one_byte);
  };
  if (tag >= 0xe0) return {Form::integer, std::uint64_t{tag} - 0x100};
  if (tag >= 0xde) return {Form::map, big_endian(width(0xdd))};
  if (tag >= 0xdc) return {Form::array, big_endian(width(0xdb))};
  if (tag >= 0xd9) return {Form::text, 0, take(big_endian(width(0xd9)))};
  if (tag >= 0xd0 && tag <= 0xd3) {
    const std::uint64_t sign = std::uint64_t{1} << (8 * width(0xd0) - 1);
    return {Form::integer, (big_endian(width(0xd0)) ^ sign) - sign};
  }
  if (tag >= 0xcc && tag <= 0xcf) {
    const std::uint64_t number = big_endian(width(0xcc));
    return {number > INT64_MAX ? Form::other : Form::integer, number};
  }
  if (tag == 0xcb) return {Form::real, big_endian(sizeof(double))};
  if (tag == 0xc2 || tag == 0xc3) return {Form::boolean, tag - 0xc2U};
  return {tag == 0xc0 ? Form::null : Form::other};
}

[[gnu::flatten]] std::string_view Fields::member(std::string_view name) {
  // A copy stays in registers.
  Fields in = *this;
  const Head map = in.head();
  std::string_view found;
  for (std::uint64_t left = map.form == Form::map ? map.number : 0; left > 0 && !in.ended();
       --left) {
    const std::string_view key = in.head().text;
    const std::string_view value = in.value();
    if (key.size() != name.size() || key.empty() || key[0] != name[0] || key != name) continue;
    found = value;
  }
  return found;
}

}  // namespace kith::answers
