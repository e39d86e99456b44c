#include "ingest/formats/rows.hpp"

#include "base/names.hpp"
#include "base/text.hpp"
#include "ingest/formats/identity.hpp"
#include "ingest/formats/key_change.hpp"
#include "ingest/formats/logical_types.hpp"
#include "ingest/formats/parts.hpp"
#include "ingest/formats/placeholder.hpp"

namespace kith::ingest {
namespace {

using project::RowRules;

Result<std::string> type_of(std::string_view topic, const RowRules& rules) {
  if (!rules.type.empty()) return rules.type;
  const std::string_view last = topic.substr(topic.rfind('.') + 1);
  if (check_name("the type", last)) return std::string(last);
  return invalid("the topic's name {} does not end in a type; give the source one", quote(topic));
}

/// `what` is the row or the key, for people.
Result<std::string> id_from_fields(const Value& value, std::string_view what,
                                   const RowRules& rules) {
  Value::Object columns;
  for (const std::string& field : rules.id_fields) {
    if (value[field].is_null()) {
      return invalid("{} has no value for {}, which is the source's id_field", what, quote(field));
    }
    columns.emplace_back(field, value[field]);
  }
  return id_of_key(std::move(columns));
}

Result<std::string> id_from_key(Parsed key, const RowRules& rules) {
  if (key.value.is_null()) {
    return invalid("the record has no key, {}", rules.id_fields.empty()
                                                    ? "and the source names no id_field"
                                                    : "so its null value names no row to delete");
  }
  if (const Result<> decoded = decode_logical_types(key.value, key.schema()); !decoded) {
    return at("the key", decoded.error());
  }
  if (rules.id_fields.empty()) return id_of_key(key.value);
  const bool is_id = rules.id_fields.size() == 1
                         ? key.value.object() == nullptr
                         : text_of(key.value).starts_with(rules.id_fields.front() + '=');
  return is_id ? id_of_key(key.value) : id_from_fields(key.value, "the delete's key", rules);
}

Result<std::string> find_id(const kafka::Record& record, const Value& row, const RowRules& rules) {
  if (!rules.id_fields.empty() && !row.is_null()) return id_from_fields(row, "the row", rules);
  KITH_ASSIGN(Parsed key, parse_key(record.key));
  return id_from_key(std::move(key), rules);
}

/// Takes the mark off the row.
Result<bool> take_deleted(Value& row) {
  const Value mark = row.take("__deleted");
  if (mark.is_null()) return false;
  erase_member(row, "__deleted");
  if (mark == true || mark == "true") return true;
  if (mark == false || mark == "false") return false;
  return invalid(R"("__deleted" must be true or false)");
}

/// `sent` is the field before it was decoded: a timestamp serves as a version while it is a number.
Result<> set_version(const Value& sent, const Value& row, bool deleted, const RowRules& rules,
                     Event& event) {
  const Value& given = sent.integer() != nullptr ? sent : row[rules.version_field];
  // A deleted row has the version of its last write, or none, or a zero that Debezium made up.
  event.repeats_version = deleted;
  if (deleted && (given.is_null() || given == 0 || given == "")) return {};
  if (given.is_null()) {
    return invalid("the row has no value for {}, which is the source's version_field",
                   quote(rules.version_field));
  }
  KITH_ASSIGN(event.version, read_version(given));
  return {};
}

}  // namespace

Result<Event> read_plain_row(const kafka::Record& record, Parsed row, const project::Source& source,
                             const RowRules& rules) {
  if (!row.value.is_null() && row.value.object() == nullptr) {
    return invalid("the row is {}, not an object", row.value.type_name());
  }
  Event event{.name_space = source.name_space, .type = {}, .id = {}};
  KITH_ASSIGN(event.type, type_of(record.topic, rules));
  KITH_ASSIGN(const bool marked, take_deleted(row.value));
  const bool deleted = marked || row.value.is_null();
  std::vector<std::string> unchanged = take_unchanged(row.value, source.placeholder);
  const Value sent_version = rules.version_field.empty() ? Value() : row.value[rules.version_field];
  KITH_TRY(decode_logical_types(row.value, row.schema()));
  KITH_ASSIGN(event.id, find_id(record, row.value, rules));
  if (!rules.version_field.empty()) {
    KITH_TRY(set_version(sent_version, row.value, deleted, rules, event));
  }
  if (!deleted) {
    event.document = std::move(row.value);
    event.unchanged = std::move(unchanged);
  }

  KITH_ASSIGN(Parsed other, read_other_key(record, event));
  if (!other.value.is_null()) event.other_id = id_from_key(std::move(other), rules).value_or("");
  return event;
}

}  // namespace kith::ingest
