#include "query/values/texts.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include <algorithm>

#include "base/text.hpp"
#include "query/schema/schema.hpp"
#include "query/values/sizes.hpp"
#include "query/values/times.hpp"

namespace kith::query {
namespace {

bool is_time(Kind kind) { return kind >= Kind::datetime && kind <= Kind::duration; }

const std::vector<std::string>& labels_of(const Type& enumeration) {
  const ScalarType* scalar = enumeration.scalar;
  while (scalar->labels.empty() && scalar->base != nullptr) scalar = scalar->base;
  return scalar->labels;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view spaces = " \t\n\r\f\v";
  text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
  return text.substr(0, text.find_last_not_of(spaces) + 1);
}

std::optional<Datum> parse_trimmed(std::string_view text, Kind kind) {
  if (is_number(kind)) return parse_number(text, kind);
  if (is_time(kind)) {
    const auto time = times::parse(text, kind);
    return time ? std::optional(Datum{*time}) : std::nullopt;
  }
  std::string word(text);
  if (kind == Kind::boolean) {
    absl::AsciiStrToLower(&word);
    return word == "true" || word == "false" ? std::optional(Datum{word == "true"}) : std::nullopt;
  }
  std::erase(word, '-');
  const auto bytes = from_hex(word);
  return bytes && bytes->size() == 16 ? std::optional(Datum{uuid_text(*bytes)}) : std::nullopt;
}

std::string_view example_of(Kind kind) {
  switch (kind) {
    case Kind::datetime:
      return "; write it like '2024-02-29T13:14:15+01:00'";
    case Kind::local_datetime:
      return "; write it like '2024-02-29T13:14:15'";
    case Kind::local_date:
      return "; write it like '2024-02-29'";
    case Kind::local_time:
      return "; write it like '13:14:15'";
    case Kind::duration:
      return "; write it like 'PT36H5M' or '36 hours 5 minutes', without days, months or years";
    default:
      return "";
  }
}

}  // namespace

bool has_text(Kind kind) {
  return kind >= Kind::boolean && kind <= Kind::enumeration && kind != Kind::bytes &&
         kind != Kind::json;
}

std::string scalar_text(const Datum& scalar, const Type& type) {
  if (is_number(type.kind)) return number_text(scalar, type.kind);
  if (is_time(type.kind)) return times::text_of(scalar.integer(), type.kind);
  if (type.kind == Kind::boolean) return scalar.boolean() ? "true" : "false";
  if (type.kind != Kind::enumeration) return scalar.text();
  return labels_of(type).at(static_cast<std::size_t>(scalar.integer()));
}

Datum parse_scalar(std::string_view text, const Type& type) {
  if (type.kind == Kind::str) return {std::string(text)};
  if (type.kind == Kind::enumeration) {
    const auto& labels = labels_of(type);
    const auto found = std::ranges::find(labels, text);
    if (found != labels.end()) return {std::int64_t{found - labels.begin()}};
    reject(Fault::value, {}, "invalid input value for enum '{}': {}", name_of(type), quote(text));
  }
  if (auto scalar = parse_trimmed(trimmed(text), type.kind)) return *std::move(scalar);
  reject(Fault::value, {}, "invalid input syntax for type {}: {}{}", name_of(Type{type.kind}),
         quote(text), example_of(type.kind));
}

std::string uuid_text(std::string_view bytes) {
  std::string text = absl::BytesToHexString({bytes.data(), bytes.size()});
  for (const std::size_t place : {8U, 13U, 18U, 23U}) text.insert(place, 1, '-');
  return text;
}

std::optional<std::string> from_hex(std::string_view text) {
  if (text.size() % 2 != 0 || !std::ranges::all_of(text, absl::ascii_isxdigit)) return std::nullopt;
  return absl::HexStringToBytes({text.data(), text.size()});
}

std::optional<std::string> from_base64(std::string_view text) {
  std::string bytes;
  const auto length = text.size() - static_cast<std::size_t>(std::ranges::count(text, '\n'));
  if (length % 4 != 0 || !absl::Base64Unescape({text.data(), text.size()}, &bytes)) {
    return std::nullopt;
  }
  return bytes;
}

std::string to_base64(std::string_view bytes) {
  check_bytes(bytes.size() / 3, 4);
  return absl::Base64Escape({bytes.data(), bytes.size()});
}

}  // namespace kith::query
