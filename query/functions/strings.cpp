/// The functions of `str` and `bytes`, without those that arrays have too.

#include <algorithm>
#include <array>
#include <bit>

#include "base/letter_case.hpp"
#include "query/functions/characters.hpp"
#include "query/functions/overload.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

void append(std::string& out, std::string_view part) {
  check_bytes(out.size() + part.size());
  out += part;
}

std::string_view take_character(std::string_view& text) {
  const std::string_view character = first_characters(text, 1);
  text.remove_prefix(character.size());
  return character;
}

std::size_t natural(std::int64_t count) {
  return static_cast<std::size_t>(std::max<std::int64_t>(count, 0));
}

std::string repeated(std::string_view text, std::size_t count) {
  check_bytes(text.size(), count);
  std::string out(count == 0 ? "" : text);
  const std::size_t size = text.size() * count;
  out.reserve(size);
  while (out.size() < size) out.append(out, 0, size - out.size());
  return out;
}

Datum concatenate(const Call& call) {
  const std::size_t size = call.text(0).size() + call.text(1).size();
  check_bytes(size);
  std::string out;
  out.reserve(size);
  out.append(call.text(0)).append(call.text(1));
  return {std::move(out)};
}

Datum title_case(const Call& call) {
  std::string out;
  bool in_word = false;
  for (std::string_view rest = call.text(0); !rest.empty();) {
    call.work();
    const std::string_view character = take_character(rest);
    const std::string lower = lower_case(character);
    const std::string upper = upper_case(character);
    append(out, in_word ? lower : upper);
    // 'ß' has no capital of its own.
    in_word = lower != upper || character == "ß" || (character >= "0" && character <= "9");
  }
  return {std::move(out)};
}

template <bool AtStart>
Datum pad(const Call& call) {
  const std::size_t wanted = natural(call.integer(1));
  const std::string kept(first_characters(call.text(0), wanted));
  const std::string_view fill = call.has(2) ? call.text(2) : std::string_view(" ");
  const std::size_t fill_length = count_characters(fill);
  if (fill_length == 0) return {kept};
  const std::size_t missing = wanted - std::min(count_characters(kept), wanted);
  std::string padding = repeated(fill, missing / fill_length);
  append(padding, first_characters(fill, missing % fill_length));
  check_bytes(padding.size() + kept.size());
  return {AtStart ? padding + kept : kept + padding};
}

template <bool Start, bool End>
Datum trim(const Call& call) {
  const std::string_view unwanted = call.has(1) ? call.text(1) : std::string_view(" ");
  const auto is_unwanted = [&](std::string_view character) {
    call.work(unwanted.size());
    return find_bytes(unwanted, character) != nowhere;
  };
  std::string_view text = call.text(0);
  while (Start && !text.empty() && is_unwanted(first_characters(text, 1))) take_character(text);
  while (End && !text.empty()) {
    std::size_t last = text.size() - 1;
    while (last > 0 && !starts_character(text[last])) --last;
    if (!is_unwanted(text.substr(last))) break;
    text = text.substr(0, last);
  }
  return {std::string(text)};
}

Datum split(const Call& call) {
  const std::string& delimiter = call.text(1);
  std::vector<Datum> parts;
  std::string_view rest = call.text(0);
  for (bool more = !rest.empty(); more;) {
    call.work();
    check_bytes(sizeof(Datum), parts.size() + 1);
    const std::size_t end =
        delimiter.empty() ? first_characters(rest, 1).size() : find_bytes(rest, delimiter);
    parts.push_back({std::string(rest.substr(0, end))});
    more = end < rest.size();
    if (more) rest.remove_prefix(end + delimiter.size());
  }
  return datum_of(std::move(parts));
}

Datum replace(const Call& call) {
  const std::string& old = call.text(1);
  if (old.empty()) return call[0];
  std::string out;
  std::string_view rest = call.text(0);
  for (std::size_t at = 0; (at = find_bytes(rest, old)) != nowhere;) {
    call.work();
    append(out, rest.substr(0, at));
    append(out, call.text(2));
    rest.remove_prefix(at + old.size());
  }
  append(out, rest);
  return {std::move(out)};
}

Datum reverse(const Call& call) {
  std::string out(call.text(0).size(), '\0');
  for (std::string_view rest = call.text(0); !rest.empty();) {
    const std::string_view character = take_character(rest);
    character.copy(&out[rest.size()], character.size());
  }
  return {std::move(out)};
}

Datum join(const Call& call) {
  std::string out;
  std::string_view delimiter;
  for (const Datum& item : call[0].items()) {
    append(out, delimiter);
    append(out, item.text());
    delimiter = call.text(1);
  }
  return {std::move(out)};
}

Datum find(const Call& call) {
  const std::string_view text = call.text(0);
  const std::size_t at = find_bytes(text, call.text(1));
  if (at == nowhere) return {std::int64_t{-1}};
  return {static_cast<std::int64_t>(call.kind() == Kind::str ? count_characters(text.substr(0, at))
                                                             : at)};
}

Datum count_bits(const Call& call) {
  std::int64_t count = 0;
  for (const char byte : call.text(0)) count += std::popcount(static_cast<unsigned char>(byte));
  return {count};
}

Datum get_bit(const Call& call) {
  const std::int64_t bit = call.integer(1);
  if (bit < 0 || bit / 8 >= std::ssize(call.text(0))) {
    reject(Fault::value, {}, "bit {} is out of bounds", bit);
  }
  return {std::int64_t{static_cast<unsigned char>(call.text(0)[natural(bit / 8)]) >> bit % 8 & 1}};
}

constexpr auto table = std::to_array<Overload>({
    {"++", "#, # -> # for str bytes", concatenate},
    {"contains", "#, # -> bool for str bytes",
     [](const Call& c) { return Datum{find_bytes(c.text(0), c.text(1)) != nowhere}; }},
    {"find", "#, # -> int64 for str bytes", find},
    {"str_lower", "str -> str",
     [](const Call& c) { return Datum{with_case(c, 0, Letters::small)}; }},
    {"str_upper", "str -> str",
     [](const Call& c) { return Datum{with_case(c, 0, Letters::capital)}; }},
    {"str_title", "str -> str", title_case},
    {"str_repeat", "str, int64 -> str",
     [](const Call& c) { return Datum{repeated(c.text(0), natural(c.integer(1)))}; }},
    {"str_pad_start str_lpad", "str, int64, str? -> str", pad<true>},
    {"str_pad_end str_rpad", "str, int64, str? -> str", pad<false>},
    {"str_trim", "str, str? -> str", trim<true, true>},
    {"str_trim_start str_ltrim", "str, str? -> str", trim<true, false>},
    {"str_trim_end str_rtrim", "str, str? -> str", trim<false, true>},
    {"str_split", "str, str -> array<str>", split},
    {"str_replace", "str, str, str -> str", replace},
    {"str_reverse", "str -> str", reverse},
    {"array_join", "array<str>, str -> str", join},
    {"array_join", "array<bytes>, bytes -> bytes", join},
    {"bit_count", "bytes -> int64", count_bits},
    {"bytes_get_bit", "bytes, int64 -> int64", get_bit},
});

}  // namespace

Family string_overloads() { return table; }

}  // namespace kith::query::builtin
