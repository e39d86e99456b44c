#include "ingest/formats/identity.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "base/json.hpp"
#include "base/names.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"

namespace kith::ingest {
namespace {

/// As JavaScript prints it; but a whole number has all its digits.
std::string number_text(double number) {
  if (number == 0) return "0";
  if (number == std::trunc(number)) return fmt::format("{:.0f}", number);
  const bool tiny = std::abs(number) < 1e-6;
  std::array<char, 48> buffer{};
  const auto format = tiny ? std::chars_format::scientific : std::chars_format::fixed;
  std::string text(buffer.data(), std::to_chars(buffer.begin(), buffer.end(), number, format).ptr);
  if (const std::size_t padded = text.find("e-0"); padded != std::string::npos) {
    text.erase(padded + 2, 1);
  }
  return text;
}

std::string column_text(const Value& value) {
  if (const auto* number = std::get_if<double>(&value.variant())) return number_text(*number);
  return value.string() != nullptr ? *value.string() : to_json(value);
}

Result<std::string> key_text(const Value& key) {
  if (key.is_null()) return invalid("the key is null");
  const Value::Object* columns = key.object();
  if (columns == nullptr) return column_text(key);
  std::string id;
  for (const auto& [name, value] : *columns) {
    if (value.is_null()) return invalid("the key's column {} is null", quote(name));
    if (columns->size() == 1) return key_text(value);
    id.append(id.empty() ? "" : ",").append(name).append("=");
    id += percent_encode(column_text(value));
  }
  return id;
}

}  // namespace

Result<std::string> id_of_key(const Value& key) {
  KITH_ASSIGN(std::string id, key_text(key));
  KITH_TRY(check_id(id));
  return id;
}

Result<std::uint64_t> read_version(const Value& value) {
  if (const auto* small = value.integer(); small != nullptr && *small >= 0) {
    return static_cast<std::uint64_t>(*small);
  }
  const std::string text = value.string() != nullptr ? *value.string() : to_json(value);
  std::uint64_t version = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), version);
  const std::string_view rest(end, text.data() + text.size());
  if (error == std::errc() && (rest.empty() || rest == ".0")) return version;
  return invalid("the version {} is not a whole number from 0 to 2^64 - 1", quote(text));
}

}  // namespace kith::ingest
