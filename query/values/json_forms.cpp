#include "query/values/json_forms.hpp"

#include <charconv>
#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "query/values/decimal.hpp"
#include "query/values/sizes.hpp"
#include "query/values/texts.hpp"
#include "query/values/times.hpp"

namespace kith::query {
namespace {

template <class Number>
bool read_whole(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end();
}

/// The fewest digits that give the double back.
Decimal shortest(double real) { return *decimal::parse(fmt::format("{}", real)); }

Value decimal_value(const Datum& number) {
  const std::string& digits = std::get<Decimal>(number.value).digits;
  if (std::int64_t integer = 0; read_whole(digits, integer)) return integer;
  if (std::uint64_t integer = 0; read_whole(digits, integer)) return integer;
  if (double real = 0; read_whole(digits, real) && Datum{shortest(real)} == number) return real;
  return digits;
}

Value real_value(const Datum& number, Kind kind) {
  double real = number.real();
  if (!std::isfinite(real)) return number_text(number, kind);
  // The double nearest to a float32's own few digits.
  if (kind == Kind::float32) read_whole(number_text(number, kind), real);
  return real;
}

const Type& item_type(const Type& collection, std::size_t index) {
  return collection.items[collection.kind == Kind::array ? 0 : index];
}

Value value_of(const Datum& datum, const Type& type) {
  if (is_fixed_integer(type.kind)) return datum.integer();
  if (is_float(type.kind)) return real_value(datum, type.kind);
  if (is_number(type.kind)) return decimal_value(datum);
  if (type.kind == Kind::boolean) return datum.boolean();
  if (type.kind == Kind::bytes) return to_base64(datum.text());
  if (type.kind == Kind::json) return datum.json();
  if (has_text(type.kind)) return scalar_text(datum, type);
  Value::Array items;
  Value::Object members;
  for (std::size_t index = 0; index < datum.items().size(); ++index) {
    Value item = value_of(datum.items()[index], item_type(type, index));
    if (type.names.empty()) {
      items.push_back(std::move(item));
    } else {
      members.emplace_back(type.names[index], std::move(item));
    }
  }
  return type.names.empty() ? Value(std::move(items)) : Value(std::move(members));
}

class Reading {
 public:
  /// With `columns`, it also takes the forms that only streams give.
  explicit Reading(bool columns) : columns_(columns) {}

  [[nodiscard]] Datum read(const Value& value, const Type& type) const {
    if (auto datum = try_read(value, type)) return *std::move(datum);
    std::string found(value.type_name());
    if (const auto* text = value.string()) found = "the string " + quote(*text);
    if (is_json_number(value)) found = "the number " + to_json(value);
    if (const auto* items = value.array()) found = fmt::format("an array of {}", items->size());
    reject(Fault::value, {}, "expected {}, and found {}", name_of(type), found);
  }

 private:
  static bool is_json_number(const Value& value) {
    return value.integer() != nullptr || std::holds_alternative<double>(value.variant()) ||
           std::holds_alternative<std::uint64_t>(value.variant());
  }

  [[nodiscard]] std::optional<Datum> try_read(const Value& value, const Type& type) const {
    const Kind kind = type.kind;
    if (kind == Kind::json) return datum_of(value);
    if (is_number(kind)) return read_number(value, kind);
    if (kind == Kind::array || kind == Kind::tuple) return read_collection(value, type);
    if (kind == Kind::boolean) {
      return value.boolean() != nullptr ? std::optional(Datum{*value.boolean()}) : std::nullopt;
    }
    if (const auto* count = value.integer(); count != nullptr && columns_) {
      if (kind == Kind::duration) return Datum{*count};
      if (kind == Kind::local_date)
        return Datum{times::fit(WideInteger{*count} * times::day, kind)};
    }
    const std::string* text = value.string();
    if (text == nullptr) return std::nullopt;
    if (has_text(kind)) return parse_scalar(*text, type);
    if (kind != Kind::bytes) return std::nullopt;
    auto bytes =
        columns_ && text->starts_with("\\x") ? from_hex(text->substr(2)) : from_base64(*text);
    return bytes ? std::optional(Datum{*std::move(bytes)}) : std::nullopt;
  }

  [[nodiscard]] std::optional<Datum> read_number(const Value& value, Kind kind) const {
    if (const auto* integer = value.integer()) return convert_number({*integer}, Kind::int64, kind);
    if (const auto* integer = std::get_if<std::uint64_t>(&value.variant())) {
      return parse_number(std::to_string(*integer), kind);
    }
    if (const auto* real = std::get_if<double>(&value.variant())) {
      if (is_float(kind)) return convert_number({*real}, Kind::float64, kind);
      if (!std::isfinite(*real)) return std::nullopt;
      if (kind != Kind::decimal && *real != std::trunc(*real)) return std::nullopt;
      return convert_number({shortest(*real)}, Kind::decimal, kind);
    }
    if (value.string() == nullptr || is_fixed_integer(kind)) return std::nullopt;
    // A string stands for what a JSON number cannot hold. Streams have it for long decimals.
    auto number = parse_number(*value.string(), kind);
    if (!number || to_value(*number, Type{kind}).string() != nullptr) return number;
    constexpr std::size_t float_digits = 15;
    const bool passes = columns_ && (!is_float(kind) || value.string()->size() > float_digits);
    return passes ? number : std::nullopt;
  }

  [[nodiscard]] std::optional<Datum> read_collection(const Value& value, const Type& type) const {
    std::vector<Datum> items;
    if (const auto* given = value.array()) {
      if (type.kind == Kind::tuple && given->size() != type.items.size()) return std::nullopt;
      items.reserve(given->size());
      for (const Value& item : *given) items.push_back(read(item, item_type(type, items.size())));
      return datum_of(std::move(items));
    }
    if (value.object() == nullptr || type.names.empty()) return std::nullopt;
    for (const std::string& name : type.names) {
      if (std::ranges::count(*value.object(), name, &Value::Object::value_type::first) == 0) {
        reject(Fault::value, {}, "expected {}, and found an object without {}", name_of(type),
               quote(name));
      }
      items.push_back(read(value[name], type.items[items.size()]));
    }
    return datum_of(std::move(items));
  }

  bool columns_;
};

void append_value(std::string& out, const Datum& datum, const Type& type) {
  if (const auto* number = std::get_if<Decimal>(&datum.value)) {
    out += number->digits;
  } else if (type.kind == Kind::str || type.kind == Kind::uuid) {
    append_json_string(out, datum.text());
  } else if (type.kind == Kind::json) {
    kith::append_json(out, datum.json());
  } else if (!std::holds_alternative<Items>(datum.value)) {
    kith::append_json(out, value_of(datum, type));
  } else {
    out += type.names.empty() ? '[' : '{';
    for (std::size_t index = 0; index < datum.items().size(); ++index) {
      if (index > 0) out += ',';
      if (!type.names.empty()) {
        append_json_string(out, type.names[index]);
        out += ':';
      }
      append_value(out, datum.items()[index], item_type(type, index));
    }
    out += type.names.empty() ? ']' : '}';
  }
}

}  // namespace

Value to_value(const Datum& datum, const Type& type) {
  if (type.items.empty()) return value_of(datum, type);
  checked_bytes(datum.items());
  Value value = value_of(datum, type);
  checked_bytes(value);
  return value;
}

void append_json(std::string& out, const Datum& datum, const Type& type) {
  if (!type.items.empty()) checked_bytes(datum.items());
  append_value(out, datum, type);
}

Datum from_value(const Value& value, const Type& type) { return Reading(true).read(value, type); }

Datum from_json(const Value& value, const Type& type) { return Reading(false).read(value, type); }

}  // namespace kith::query
