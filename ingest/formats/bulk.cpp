#include "ingest/formats/bulk.hpp"

#include <array>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/names.hpp"
#include "base/text.hpp"
#include "ingest/formats/identity.hpp"
#include "ingest/formats/parts.hpp"

namespace kith::ingest {
namespace {

/// In the order of `BulkAction::Verb`.
constexpr std::array<std::string_view, 4> verbs{"index", "create", "delete", "update"};

/// Those that are read, and those that say only where and how Elasticsearch keeps a document.
constexpr std::array<std::string_view, 9> known_parameters{
    "index",         "id",   "version",           "version_type",     "routing",
    "require_alias", "type", "retry_on_conflict", "dynamic_templates"};

/// Older clients start every name with an underscore.
const Value& parameter(const Value& given, std::string_view underscored) {
  return given[underscored].is_null() ? given[underscored.substr(1)] : given[underscored];
}

Result<> read_versioning(const Value& given, BulkAction& action) {
  const Value& version = parameter(given, "_version");
  const Value& kind = parameter(given, "_version_type");
  if (version.is_null() && (kind.is_null() || kind == "internal")) return {};
  action.repeats_version = kind == "external_gte";
  if (!action.repeats_version && kind != "external" && kind != "external_gt") {
    return invalid(R"(Kith counts no versions of its own: give a "version" with the )"
                   R"("version_type" external or external_gte, or neither)");
  }
  if (version.is_null()) return invalid(R"(the action has a "version_type" but no "version")");
  KITH_ASSIGN(action.version, read_version(version));
  return {};
}

Result<> read_parameters(const Value& given, BulkAction& action) {
  if (action.verb == BulkAction::Verb::update) {
    return invalid(R"(an event replaces a whole document: send "index" in place of "update")");
  }
  for (const auto& [name, value] : *given.object()) {
    const std::string_view plain = std::string_view(name).substr(name.starts_with('_') ? 1 : 0);
    if (value.is_null() || std::ranges::count(known_parameters, plain) != 0) continue;
    return invalid("the action's parameter {} is not supported", quote(name));
  }
  if (action.index.empty()) return invalid(R"(neither the action nor the path has an "_index")");
  KITH_TRY(check_name("the index", action.index));
  const Value& id = parameter(given, "_id");
  if (id.is_null()) {
    return invalid(R"(the action has no "_id", and Kith makes none: links name documents by id)");
  }
  if (action.id.empty() && id.string() == nullptr) {
    return invalid(R"("_id" is {}, and must be a string or a whole number)", id.type_name());
  }
  KITH_TRY(check_id(action.id));
  return read_versioning(given, action);
}

/// Empty unless it is a string or a whole number.
std::string name_text(const Value& value) {
  const bool whole =
      value.integer() != nullptr || std::holds_alternative<std::uint64_t>(value.variant());
  return whole ? to_json(value) : std::string(text_of(value));
}

Result<Value> parse_line(std::string_view line) {
  if (line.size() <= limits::event_bytes) return parse_json(line);
  return invalid("the line has {} bytes, and the limit is {}", line.size(), limits::event_bytes);
}

}  // namespace

std::string_view BulkAction::name() const { return verbs.at(static_cast<std::size_t>(verb)); }

Result<BulkAction> parse_bulk_action(std::string_view line, std::string_view default_index) {
  KITH_ASSIGN(const Value value, parse_line(line));
  const Value::Object* members = value.object();
  const bool shaped =
      members != nullptr && members->size() == 1 && members->front().second.object() != nullptr;
  const auto* verb = shaped ? std::ranges::find(verbs, members->front().first) : verbs.end();
  if (verb == verbs.end()) {
    return invalid(R"(expected an action, such as {{"index": {{"_id": "1"}}}}, and found {})",
                   quote(line));
  }
  const Value& given = members->front().second;
  const Value& index = parameter(given, "_index");
  BulkAction action{static_cast<BulkAction::Verb>(verb - verbs.begin()),
                    index.is_null() ? std::string(default_index) : name_text(index),
                    name_text(parameter(given, "_id"))};
  if (const Result<> read = read_parameters(given, action); !read) {
    action.fault = read.error().message;
  }
  return action;
}

Result<Event> bulk_event(const BulkAction& action, std::string_view document,
                         std::string_view name_space) {
  if (!action.fault.empty()) return invalid("{}", action.fault);
  Event event{.name_space = std::string(name_space),
              .type = action.index,
              .id = action.id,
              .version = action.version,
              .repeats_version = action.repeats_version};
  if (!action.has_document()) return event;
  KITH_ASSIGN(event.document, parse_line(document));
  if (event.document.object() != nullptr) return event;
  return invalid("the document is {}, not an object", event.document.type_name());
}

}  // namespace kith::ingest
