#include "ingest/event.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/names.hpp"
#include "base/text.hpp"
#include "ingest/formats/identity.hpp"

namespace kith::ingest {
namespace {

Failure wrong_type(std::string_view field, const Value& value, std::string_view wanted) {
  if (value.is_null()) return invalid("the event has no \"{}\"", field);
  return invalid("\"{}\" is {}, and must be {}", field, value.type_name(), wanted);
}

bool is_integer(const Value& value) {
  return value.integer() != nullptr || std::holds_alternative<std::uint64_t>(value.variant());
}

Result<std::string> read_name(const Value& event, std::string_view field) {
  const std::string* name = event[field].string();
  if (name == nullptr) return wrong_type(field, event[field], "a string");
  KITH_TRY(check_name(field == "type" ? "the type" : "the namespace", *name));
  return *name;
}

Result<std::string> read_id(const Value& value) {
  if (is_integer(value)) return to_json(value);
  const std::string* id = value.string();
  if (id == nullptr) return wrong_type("id", value, "a string or a whole number");
  KITH_TRY(check_id(*id));
  return *id;
}

/// Equal but for case and underscores, two neighbouring letters swapped, or one more or less.
bool resembles(std::string_view member, std::string_view field) {
  std::string letters;
  for (const char letter : member) {
    if (letter != '_')
      letters += static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  const auto [here, there] = std::ranges::mismatch(letters, field);
  const std::string_view a(here, letters.end());
  const std::string_view b(there, field.end());
  if (a.size() != b.size()) return a.size() > b.size() ? a.substr(1) == b : a == b.substr(1);
  return a.empty() || (a.size() > 1 && a[0] == b[1] && a[1] == b[0] && a.substr(2) == b.substr(2));
}

/// Producers add members of their own, but ignoring a misspelt version would lose newer data.
Result<> check_spelling(const Value& event) {
  for (const auto& [member, value] : *event.object()) {
    for (const std::string_view field : {"version", "deleted", "namespace"}) {
      if (member == field || !resembles(member, field) || !event[field].is_null()) continue;
      return invalid("the event has {}; did you mean \"{}\"?", quote(member), field);
    }
  }
  return {};
}

}  // namespace

Result<Event> parse_event(std::string_view json, std::string_view name_space) {
  if (json.size() > limits::event_bytes) {
    return invalid("the event has {} bytes, and the limit is {}", json.size(), limits::event_bytes);
  }
  KITH_ASSIGN(Value value, parse_json(without_byte_order_mark(json)));
  return read_event(std::move(value), name_space);
}

Result<Event> read_event(Value value, std::string_view name_space) {
  if (value.object() == nullptr)
    return invalid("the event is {}, not an object", value.type_name());
  KITH_TRY(check_spelling(value));

  Event event{.name_space = std::string(name_space), .type = {}, .id = {}};
  KITH_ASSIGN(event.type, read_name(value, "type"));
  KITH_ASSIGN(event.id, read_id(value["id"]));
  if (const Value& given = value["namespace"]; given == "" || given == default_namespace) {
    event.name_space.clear();
  } else if (!given.is_null()) {
    KITH_ASSIGN(event.name_space, read_name(value, "namespace"));
  }
  if (!value["version"].is_null()) {
    KITH_ASSIGN(event.version, read_version(value["version"]));
  }

  const Value& deleted = value["deleted"];
  if (!deleted.is_null() && deleted.boolean() == nullptr) {
    return wrong_type("deleted", deleted, "true or false");
  }
  if (deleted == true) return event;
  event.document = value.take("doc");
  if (event.document.is_null())
    return invalid(R"(the event has neither "doc" nor "deleted": true)");
  if (event.document.object() == nullptr) return wrong_type("doc", event.document, "an object");
  return event;
}

}  // namespace kith::ingest
