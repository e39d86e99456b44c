/// Numbers to and from text, the encodings of bytes, and new uuids.

#include <unistd.h>

#include <algorithm>
#include <array>

#include "base/instant.hpp"
#include "base/invariant.hpp"
#include "base/text.hpp"
#include "query/functions/overload.hpp"
#include "query/values/numbers.hpp"
#include "query/values/texts.hpp"

namespace kith::query::builtin {
namespace {

void refuse_format(const Call& call) {
  if (call.has(1)) reject(Fault::unsupported, {}, "formats for numbers are not supported");
}

Datum number_to_text(const Call& call) {
  refuse_format(call);
  return {number_text(call[0], call.kind())};
}

Datum number_from_text(const Call& call) {
  refuse_format(call);
  return parse_scalar(call.text(0), call.site.result);
}

Datum decode_utf8(const Call& call) {
  const std::size_t fault = find_invalid_utf8(call.text(0)).value_or(call.text(0).find('\0'));
  if (fault != std::string::npos) reject(Fault::value, {}, "byte {} is not UTF-8 text", fault + 1);
  return call[0];
}

void require_bytes(const Call& call, int count) {
  if (std::ssize(call.text(0)) != count) {
    reject(Fault::value, {}, "it takes {} bytes, not {}", count, call.text(0).size());
  }
}

/// To or from the order that the second argument names, and the most significant byte first.
std::string big_endian(const Call& call, std::string bytes) {
  if (scalar_text(call[1], call.site.types[1]) == "Little") std::ranges::reverse(bytes);
  return bytes;
}

Datum integer_to_bytes(const Call& call) {
  std::string bytes;
  for (int bit = bits_of(call.kind()) - 8; bit >= 0; bit -= 8) {
    bytes += static_cast<char>(call.integer(0) >> bit);
  }
  return {big_endian(call, std::move(bytes))};
}

Datum integer_from_bytes(const Call& call) {
  const int bits = bits_of(call.site.result.kind);
  require_bytes(call, bits / 8);
  std::uint64_t number = 0;
  for (const char byte : big_endian(call, call.text(0))) {
    number = number << 8U | static_cast<unsigned char>(byte);
  }
  return {static_cast<std::int64_t>(number << (64 - bits)) >> (64 - bits)};
}

Datum uuid_to_bytes(const Call& call) {
  std::string digits = call.text(0);
  std::erase(digits, '-');
  return {from_hex(digits).value()};
}

Datum uuid_from_bytes(const Call& call) {
  require_bytes(call, 16);
  return {uuid_text(call.text(0))};
}

template <int Version>
Datum new_uuid(const Call& /*call*/) {
  std::string bytes(16, '\0');
  const int failure = getentropy(bytes.data(), bytes.size());
  KITH_INVARIANT(failure == 0);
  if (Version == 1) {
    // Tenths of microseconds since 1582, in three fields with the lowest first.
    const std::uint64_t time = raw(now()) * 10 + 122'192'928'000'000'000;
    constexpr std::array shifts{24U, 16U, 8U, 0U, 40U, 32U, 56U, 48U};
    std::ranges::transform(shifts, bytes.begin(),
                           [&](unsigned shift) { return static_cast<char>(time >> shift); });
    // A multicast address is no real machine's.
    bytes[10] = static_cast<char>(bytes[10] | 1);
  }
  bytes[6] = static_cast<char>((bytes[6] & 0x0f) | Version << 4);
  bytes[8] = static_cast<char>((bytes[8] & 0x3f) | 0x80);
  return {uuid_text(bytes)};
}

bool is_padded(const Call& call) {
  const Datum* padding = call.named("padding");
  return padding == nullptr || padding->boolean();
}

/// Between the standard alphabet and the one that was asked for, either way.
void swap_alphabet(const Call& call, std::string& text) {
  const Datum* alphabet = call.named("alphabet");
  if (alphabet == nullptr || alphabet->integer() == 0) return;
  for (char& character : text) {
    const std::size_t at = std::string_view("+/-_").find(character);
    if (at != std::string_view::npos) character = "-_+/"[at];
  }
}

Datum encode_base64(const Call& call) {
  std::string text = to_base64(call.text(0));
  if (!is_padded(call)) std::erase(text, '=');
  swap_alphabet(call, text);
  return {std::move(text)};
}

Datum decode_base64(const Call& call) {
  std::string text = call.text(0);
  swap_alphabet(call, text);
  if (!is_padded(call)) text.append((4 - text.size() % 4) % 4, '=');
  if (auto bytes = from_base64(text)) return {*std::move(bytes)};
  reject(Fault::value, {}, "{} is not base64", quote(call.text(0)));
}

constexpr auto table = std::to_array<Overload>({
    {"to_str", "#, opt str? -> str for int64 float64 bigint decimal", number_to_text},
    {"to_int16", "str, str? -> int16", number_from_text},
    {"to_int32", "str, str? -> int32", number_from_text},
    {"to_int64", "str, str? -> int64", number_from_text},
    {"to_float32", "str, str? -> float32", number_from_text},
    {"to_float64", "str, str? -> float64", number_from_text},
    {"to_bigint", "str, str? -> bigint", number_from_text},
    {"to_decimal", "str, str? -> decimal", number_from_text},

    {"to_str", "bytes -> str", decode_utf8},
    {"to_bytes", "str -> bytes", [](const Call& c) { return c[0]; }},
    {"to_bytes", "uuid -> bytes", uuid_to_bytes},
    {"to_bytes", "#, Endian -> bytes for int16 int32 int64", integer_to_bytes},
    {"to_int16", "bytes, Endian -> int16", integer_from_bytes},
    {"to_int32", "bytes, Endian -> int32", integer_from_bytes},
    {"to_int64", "bytes, Endian -> int64", integer_from_bytes},
    {"to_uuid", "bytes -> uuid", uuid_from_bytes},
    {"enc::base64_encode", "bytes, alphabet: enc::Base64Alphabet?, padding: bool? -> str",
     encode_base64},
    {"enc::base64_decode", "str, alphabet: enc::Base64Alphabet?, padding: bool? -> bytes",
     decode_base64},

    {"uuid_generate_v1mc", "-> volatile uuid", new_uuid<1>},
    {"uuid_generate_v4", "-> volatile uuid", new_uuid<4>},
});

}  // namespace

Family conversion_overloads() { return table; }

}  // namespace kith::query::builtin
