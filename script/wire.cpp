#include "script/wire.hpp"

#include <charconv>

#include "base/json.hpp"
#include "base/text.hpp"

namespace kith::script {
namespace {

constexpr char field_end = '\x1f';

bool needs_quotes(std::string_view text) {
  return text.starts_with('"') || text.find(field_end) != std::string_view::npos ||
         text.find('\0') != std::string_view::npos || find_invalid_utf8(text);
}

}  // namespace

void put_text(std::string& out, std::string_view text) {
  if (needs_quotes(text)) {
    append_json_string(out, text);
  } else {
    out += text;
  }
  out += field_end;
}

void put_number(std::string& out, std::uint64_t number) {
  out += std::to_string(number);
  out += field_end;
}

FieldReader::FieldReader(std::string_view fields)
    : rest_(fields), ok_(!find_invalid_utf8(fields)) {}

std::string_view FieldReader::next() {
  const std::size_t end = rest_.find(field_end);
  if (end == std::string_view::npos) reject();
  if (!ok_) return {};
  const std::string_view field = rest_.substr(0, end);
  rest_.remove_prefix(end + 1);
  return field;
}

std::string FieldReader::text() {
  const std::string_view field = next();
  if (!field.starts_with('"')) return std::string(field);
  if (const Result<Value> quoted = parse_json(field)) return *quoted->string();
  reject();
  return {};
}

std::uint64_t FieldReader::number() {
  const std::string_view field = next();
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(field.begin(), field.end(), number);
  if (error != std::errc{} || end != field.end()) reject();
  return number;
}

std::size_t FieldReader::count() {
  const std::uint64_t items = number();
  if (items > rest_.size()) reject();
  return ok_ ? items : 0;
}

std::string too_slow(std::chrono::milliseconds time_limit) {
  return fmt::format("the script ran longer than its time limit of {} ms", time_limit.count());
}

}  // namespace kith::script
