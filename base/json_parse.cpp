#include <simdjson.h>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith {
namespace {

/// Each thread keeps a parser for texts up to this size; a larger one would pin its memory.
constexpr std::size_t kept_parser_bytes = 256 * limits::kib;

Value to_value(simdjson::dom::element element) {
  using Type = simdjson::dom::element_type;
  switch (element.type()) {
    case Type::ARRAY: {
      const simdjson::dom::array source = element.get_array().value_unsafe();
      Value::Array items;
      items.reserve(source.size());
      for (const auto item : source) items.push_back(to_value(item));
      return items;
    }
    case Type::OBJECT: {
      const simdjson::dom::object source = element.get_object().value_unsafe();
      Value::Object members;
      members.reserve(source.size());
      for (const auto member : source) members.emplace_back(member.key, to_value(member.value));
      return members;
    }
    case Type::INT64:
      return element.get_int64().value_unsafe();
    case Type::UINT64:
      return element.get_uint64().value_unsafe();
    case Type::DOUBLE:
      return element.get_double().value_unsafe();
    case Type::STRING:
      return element.get_string().value_unsafe();
    case Type::BOOL:
      return element.get_bool().value_unsafe();
    default:
      return {};
  }
}

/// Reads every part of `value`, and so stops the iterator at the first fault.
bool is_sound(simdjson::simdjson_result<simdjson::ondemand::value> value, std::size_t depth) {
  using Type = simdjson::ondemand::json_type;
  Type type{};
  if (depth > limits::value_depth || value.type().get(type) != simdjson::SUCCESS) return false;
  switch (type) {
    case Type::array: {
      simdjson::ondemand::array items;
      if (value.get(items) != simdjson::SUCCESS) return false;
      for (auto item : items) {
        if (!is_sound(item, depth + 1)) return false;
      }
      return true;
    }
    case Type::object: {
      simdjson::ondemand::object members;
      if (value.get(members) != simdjson::SUCCESS) return false;
      for (auto member : members) {
        if (!is_sound(member.value(), depth + 1)) return false;
      }
      return true;
    }
    case Type::number:
      return value.get_number().error() == simdjson::SUCCESS;
    case Type::string:
      return value.get_string().error() == simdjson::SUCCESS;
    case Type::boolean:
      return value.get_bool().error() == simdjson::SUCCESS;
    default:
      return value.raw_json_token().value_unsafe().starts_with("null");
  }
}

/// The fast parser gives no place, so a text that it refused is walked again with the lazy one.
std::string place_of_fault(std::string_view text) {
  const simdjson::padded_string padded(text);
  simdjson::ondemand::parser parser;
  simdjson::ondemand::document document;
  if (parser.iterate(padded).get(document) != simdjson::SUCCESS) return "";
  if (auto root = document.get_value(); root.error() == simdjson::SUCCESS) {
    is_sound(std::move(root), 1);
  }
  const char* location = nullptr;
  if (document.current_location().get(location) != simdjson::SUCCESS) return "";
  const auto offset = static_cast<std::size_t>(location - padded.data());
  return offset < text.size() ? fmt::format(" near byte {}", offset + 1) : "";
}

std::string cause_of(simdjson::error_code code) {
  switch (code) {
    case simdjson::EMPTY:
      return "there is no value";
    case simdjson::UNCLOSED_STRING:
      return "a string is not closed";
    case simdjson::UNESCAPED_CHARS:
      return "a string holds a line break or control character that is not escaped";
    case simdjson::STRING_ERROR:
      return "a string holds a wrong escape";
    case simdjson::NUMBER_ERROR:
    case simdjson::NUMBER_OUT_OF_RANGE:
      return "a number is malformed, or needs more than 64 bits";
    case simdjson::DEPTH_ERROR:
      return fmt::format("it is nested more than {} levels deep", limits::value_depth);
    case simdjson::T_ATOM_ERROR:
    case simdjson::F_ATOM_ERROR:
    case simdjson::N_ATOM_ERROR:
      return "a word is none of true, false and null";
    default:
      return "a comma, colon, quote or bracket is missing or extra";
  }
}

Result<Value> parse_with(simdjson::dom::parser& parser, std::string_view text) {
  if (parser.max_depth() != limits::value_depth + 1 &&
      parser.allocate(text.size(), limits::value_depth + 1) != simdjson::SUCCESS) {
    return fail(ErrorKind::internal, "no memory to parse {} bytes of JSON", text.size());
  }
  simdjson::dom::element root;
  const simdjson::error_code code = parser.parse(text.data(), text.size()).get(root);
  if (code == simdjson::SUCCESS) return to_value(root);
  if (const auto offset = find_invalid_utf8(text)) {
    return invalid("not valid JSON: byte {} is not UTF-8", *offset + 1);
  }
  return invalid("not valid JSON{}: {}", place_of_fault(text), cause_of(code));
}

}  // namespace

Result<Value> parse_json(std::string_view text) {
  if (text.empty()) return invalid("not valid JSON: {}", cause_of(simdjson::EMPTY));
  if (text.size() > kept_parser_bytes) {
    simdjson::dom::parser parser;
    return parse_with(parser, text);
  }
  thread_local simdjson::dom::parser parser;
  return parse_with(parser, text);
}

}  // namespace kith
