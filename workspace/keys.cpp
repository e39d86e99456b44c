#include "workspace/keys.hpp"

#include <absl/time/time.h>

#include <array>
#include <bit>
#include <cmath>
#include <map>

#include "base/bytes.hpp"
#include "base/ids.hpp"
#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "workspace/geo.hpp"
#include "workspace/workspace.hpp"

namespace kith::workspace {
namespace {

constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;

constexpr std::array<std::pair<CollectionKind, std::string_view>, 4> kind_names{
    {{CollectionKind::series, "series"},
     {CollectionKind::list, "list"},
     {CollectionKind::geo, "geo"},
     {CollectionKind::index, "index"}}};

/// In the order in which an index has them.
enum class Tag : char { end, null, no, yes, number, string, array, object };

/// An integer is at most this far from the nearest double.
constexpr int rounding_bias = 2048;
static_assert(std::numeric_limits<long double>::digits >= 64, "it holds any integer exactly");

void put_number(std::string& out, long double exact) {
  const double near = static_cast<double>(exact) + 0.0;
  const auto bits = std::bit_cast<std::uint64_t>(near);
  put_fixed(out, near < 0 ? ~bits : bits | sign_bit, 8);
  put_fixed(out, static_cast<std::uint64_t>(exact - near + rounding_bias), 2);
}

Value take_number(ByteReader& in) {
  const std::uint64_t bits = in.fixed(8);
  const auto near = std::bit_cast<double>((bits & sign_bit) != 0 ? bits ^ sign_bit : ~bits);
  const long double exact = near + (static_cast<long double>(in.fixed(2)) - rounding_bias);
  if (std::trunc(exact) != exact || exact < -0x1p63L || exact >= 0x1p64L) return near;
  return exact < 0 ? Value(static_cast<std::int64_t>(exact))
                   : Value(static_cast<std::uint64_t>(exact));
}

/// It ends in a zero byte, and one within it is followed by a byte that no tag has.
void put_string(std::string& out, std::string_view text) {
  out += raw(Tag::string);
  for (const char byte : text) {
    out += byte;
    if (byte == '\0') out += '\xff';
  }
  out += '\0';
}

std::string take_string(ByteReader& in) {
  std::string text;
  while (in.ok()) {
    const auto byte = static_cast<char>(in.fixed(1));
    if (byte == '\0' && !in.rest().starts_with('\xff')) break;
    if (byte == '\0') in.take(1);
    text += byte;
  }
  return text;
}

void put_value(std::string& out, const Value& value) {
  std::visit(
      [&]<class T>(const T& held) {
        if constexpr (std::is_same_v<T, std::nullptr_t>) {
          out += raw(Tag::null);
        } else if constexpr (std::is_same_v<T, bool>) {
          out += raw(held ? Tag::yes : Tag::no);
        } else if constexpr (std::is_arithmetic_v<T>) {
          put_number(out += raw(Tag::number), static_cast<long double>(held));
        } else if constexpr (std::is_same_v<T, std::string>) {
          put_string(out, held);
        } else if constexpr (std::is_same_v<T, Value::Array>) {
          out += raw(Tag::array);
          for (const Value& item : held) put_value(out, item);
          out += raw(Tag::end);
        } else {
          std::map<std::string_view, const Value*> by_name;
          for (const auto& [name, member] : held) by_name[name] = &member;
          out += raw(Tag::object);
          for (const auto& [name, member] : by_name) {
            put_string(out, name);
            put_value(out, *member);
          }
          out += raw(Tag::end);
        }
      },
      value.variant());
}

/// Nothing at the end of an array or an object.
std::optional<Value> take_value(ByteReader& in) {
  switch (const auto tag = static_cast<Tag>(in.fixed(1))) {
    case Tag::null:
      return Value();
    case Tag::no:
    case Tag::yes:
      return Value(tag == Tag::yes);
    case Tag::number:
      return take_number(in);
    case Tag::string:
      return Value(take_string(in));
    case Tag::array: {
      Value::Array items;
      while (std::optional<Value> item = take_value(in)) items.push_back(*std::move(item));
      return Value(std::move(items));
    }
    case Tag::object: {
      Value::Object members;
      while (static_cast<Tag>(in.fixed(1)) == Tag::string) {
        std::string name = take_string(in);
        members.emplace_back(std::move(name), take_value(in).value_or(Value()));
      }
      return Value(std::move(members));
    }
    case Tag::end:
      break;
  }
  return std::nullopt;
}

/// A text without an offset is in UTC.
std::optional<std::int64_t> parse_time(const std::string& text) {
  for (const char* format : {"%Y-%m-%d%ET%H:%M:%E*S%Ez", "%Y-%m-%d %H:%M:%E*S%Ez",
                             "%Y-%m-%d%ET%H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S", "%Y-%m-%d"}) {
    absl::Time time;
    if (!absl::ParseTime(format, text, &time, nullptr)) continue;
    const std::int64_t micros = absl::ToUnixMicros(time);
    if (micros != INT64_MAX && micros != INT64_MIN) return micros;
  }
  return std::nullopt;
}

Result<std::string> numbered_key(CollectionKind kind, const Value& key) {
  if (const std::optional<std::int64_t> number = whole_of(key)) return number_key(*number);
  if (kind == CollectionKind::list) {
    return invalid("a list's key is a whole number of 64 bits, not {}", quote(to_json(key)));
  }
  if (const auto time = key.string() != nullptr ? parse_time(*key.string()) : std::nullopt) {
    return number_key(*time);
  }
  return invalid("a time is whole microseconds since 1970, or as in 2030-01-31T12:00:00Z; not {}",
                 quote(to_json(key)));
}

}  // namespace

std::string_view name_of(CollectionKind kind) {
  for (const auto& [each, name] : kind_names) {
    if (each == kind) return name;
  }
  return "node";
}

Result<CollectionKind> kind_named(const Value& name) {
  for (const auto& [kind, each] : kind_names) {
    if (name == each) return kind;
  }
  return invalid("a collection is a series, list, geo or index, not {}", quote(to_json(name)));
}

std::string number_key(std::int64_t number) {
  std::string key;
  put_fixed(key, static_cast<std::uint64_t>(number) ^ sign_bit, 8);
  return key;
}

std::int64_t number_in(std::string_view key) {
  return static_cast<std::int64_t>(ByteReader(key).fixed(8) ^ sign_bit);
}

std::optional<double> real_of(const Value& value) {
  if (const std::int64_t* number = value.integer()) return static_cast<double>(*number);
  if (const auto* number = std::get_if<std::uint64_t>(&value.variant()))
    return static_cast<double>(*number);
  if (const auto* real = std::get_if<double>(&value.variant())) return *real;
  return std::nullopt;
}

std::optional<std::int64_t> whole_of(const Value& value) {
  if (const std::int64_t* number = value.integer()) return *number;
  const auto* real = std::get_if<double>(&value.variant());
  if (real == nullptr || std::trunc(*real) != *real || std::abs(*real) >= 0x1p63)
    return std::nullopt;
  return static_cast<std::int64_t>(*real);
}

Result<std::string> encode_key(CollectionKind kind, const Value& key) {
  if (kind == CollectionKind::geo) return place_of(key).map(place_key);
  if (kind != CollectionKind::index) return numbered_key(kind, key);
  KITH_TRY(check_value(key));
  std::string bytes;
  put_value(bytes, key);
  if (bytes.size() <= limits::entry_key_bytes) return bytes;
  return invalid("the key has {} bytes, and the limit is {}", bytes.size(),
                 limits::entry_key_bytes);
}

Value decode_key(CollectionKind kind, std::string_view bytes) {
  if (kind == CollectionKind::geo) return value_of(place_in(bytes));
  if (kind != CollectionKind::index) return number_in(bytes);
  ByteReader reader(bytes);
  return take_value(reader).value_or(Value());
}

}  // namespace kith::workspace
