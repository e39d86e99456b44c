#include "ingest/formats/debezium.hpp"

#include <xxhash.h>

#include <charconv>

#include "base/names.hpp"
#include "base/text.hpp"
#include "ingest/formats/extended_json.hpp"
#include "ingest/formats/identity.hpp"
#include "ingest/formats/key_change.hpp"
#include "ingest/formats/logical_types.hpp"
#include "ingest/formats/parts.hpp"
#include "ingest/formats/placeholder.hpp"

namespace kith::ingest {
namespace {

/// A place in MySQL's log is a file's number, an offset and a row, in these many bits.
constexpr unsigned file_bits = 22;
constexpr unsigned offset_bits = 32;
constexpr unsigned row_bits = 10;

std::optional<std::uint64_t> natural(const Value& value) {
  if (const auto* large = std::get_if<std::uint64_t>(&value.variant())) return *large;
  if (value.integer() == nullptr || *value.integer() < 0) return std::nullopt;
  return static_cast<std::uint64_t>(*value.integer());
}

std::optional<std::uint64_t> binlog_position(const Value& from) {
  const std::string_view name = text_of(from["file"]);
  const std::string_view suffix = name.substr(name.rfind('.') + 1);
  std::uint64_t file = 0;
  const auto [end, error] = std::from_chars(suffix.data(), suffix.data() + suffix.size(), file);
  const std::optional<std::uint64_t> offset = natural(from["pos"]);
  if (error != std::errc() || file >> file_bits != 0 || !offset) return std::nullopt;
  const auto fit = [](std::uint64_t number, unsigned bits) {
    return std::min(number, (std::uint64_t{1} << bits) - 1);
  };
  return (file << offset_bits | fit(*offset, offset_bits)) << row_bits |
         fit(natural(from["row"]).value_or(0), row_bits);
}

LogPlace place_of(const Value& from) {
  std::optional<std::uint64_t> position = natural(from["lsn"]);
  if (!position) position = binlog_position(from);
  if (!position && from["snapshot"] != "incremental") return {};
  // The origin is stored, so this hash may never change.
  std::uint32_t origin = 0;
  for (const std::string_view part : {"name", "db", "schema"}) {
    const std::string_view text = text_of(from[part]);
    origin = XXH32(text.data(), text.size(), origin);
  }
  return {std::max(origin, 1U), position.value_or(0), natural(from["ts_ms"]).value_or(0),
          !from["lsn"].is_null()};
}

bool is_mongodb(const Value& from) {
  return from["table"].is_null() && from["collection"].string() != nullptr;
}

Result<std::string> type_of(const Value& from) {
  const std::string* name = from[is_mongodb(from) ? "collection" : "table"].string();
  if (name == nullptr) return invalid(R"(the envelope's "source" names no table or collection)");
  if (const Result<> legal = check_name("the table's name", *name); !legal) {
    return invalid(
        "{}, since it is its rows' type; rename the table, or flatten its records and read them "
        "with format = \"rows\" and a type",
        legal.error().message);
  }
  return *name;
}

Result<std::string> id_of(Parsed key) {
  if (const Result<> decoded = decode_logical_types(key.value, key.schema()); !decoded) {
    return at("the key", decoded.error());
  }
  return id_of_key(key.value);
}

Result<Parsed> read_key(const kafka::Record& record, std::string_view table) {
  KITH_ASSIGN(Parsed key, parse_key(record.key));
  if (key.value.is_null()) {
    return invalid(
        "the record has no key: give the table {} a primary key, or name the columns that "
        "identify a row in the connector's message.key.columns",
        quote(table));
  }
  return key;
}

Result<> read_row(const kafka::Record& record, Parsed key, Parsed& envelope,
                  const project::Source& source, Event& event) {
  KITH_ASSIGN(event.id, id_of(std::move(key)));
  if (const std::string_view operation = text_of(envelope.value["op"]); operation != "d") {
    event.document = envelope.value.take("after");
    if (event.document.object() == nullptr) {
      return invalid(R"(the envelope's "after" is {}, and must be the row)",
                     event.document.type_name());
    }
    if (operation != "r") event.unchanged = take_unchanged(event.document, source.placeholder);
    KITH_TRY(decode_logical_types(event.document, field_schema(envelope.schema(), "after")));
  }
  KITH_ASSIGN(Parsed other, read_other_key(record, event));
  // An id that no row can have is that of no stored row.
  if (!other.value.is_null()) event.other_id = id_of(std::move(other)).value_or("");
  return {};
}

Result<> read_document(const Value& key, const Value& envelope, Event& event) {
  Result<Value> id = key.object() != nullptr ? key["id"] : key;
  if (key["id"].string() != nullptr) id = parse_extended_json(text_of(key["id"]));
  if (!id) return at("the key's id", id.error());
  KITH_ASSIGN(event.id, id_of_key(*id));
  if (text_of(envelope["op"]) == "d") return {};

  if (envelope["after"].is_null()) {
    return invalid(
        "the change does not hold its whole document: set the connector's "
        "capture.mode=change_streams_update_full; if that is set, the document was deleted "
        "before Debezium could look it up");
  }
  Result<Value> document = parse_extended_json(text_of(envelope["after"]));
  if (!document) return at(R"(the envelope's "after")", document.error());
  if (document->object() == nullptr) {
    return invalid(R"(the envelope's "after" holds {}, not a document)", document->type_name());
  }
  event.document = *std::move(document);
  if (has_member(event.document, "id")) erase_member(event.document, "_id");
  for (auto& member : members_of(event.document)) {
    if (member.first == "_id") member.first.erase(0, 1);
  }
  return {};
}

}  // namespace

bool is_envelope(const Value& value) {
  const Value& from = value["source"];
  // One of Kith's events may have members of its producer's own.
  return value["op"].string() != nullptr && from.object() != nullptr &&
         !has_member(value, "type") &&
         (has_member(value, "after") || has_member(value, "before") ||
          has_member(from, "connector"));
}

bool is_notice(const kafka::Record& record, const Value& value) {
  if (value.object() == nullptr || has_member(value, "type")) return false;
  if (value.object()->size() == 1 && value["ts_ms"].integer() != nullptr) {
    return record.key.value_or("serverName").find("serverName") != std::string::npos;
  }
  if (const std::string_view status = text_of(value["status"]);
      status == "BEGIN" || status == "END") {
    return has_member(value, "event_count") && has_member(value, "data_collections");
  }
  if (value["source"].object() == nullptr) return false;
  if (has_member(value, "op")) return text_of(value["op"]) == "m" && is_envelope(value);
  return has_member(value, "tableChanges") ||
         (has_member(value, "ddl") && has_member(value, "databaseName"));
}

Result<Change> read_envelope(const kafka::Record& record, Parsed envelope,
                             const project::Source& source) {
  const std::string_view operation = text_of(envelope.value["op"]);
  if (operation.size() != 1 || operation.find_first_of("rcudt") != 0) {
    return invalid("the envelope's operation {} is none of r, c, u, d, t and m", quote(operation));
  }
  const Value& from = envelope.value["source"];
  KITH_ASSIGN(std::string type, type_of(from));
  const LogPlace place = place_of(from);
  if (operation == "t") {
    if (place.origin != 0) return Truncation{source.name_space, std::move(type), place};
    return invalid(
        "the truncation of {} has no position in PostgreSQL's or MySQL's log, so it cannot be "
        "told which rows came before it",
        quote(type));
  }

  KITH_ASSIGN(Parsed key, read_key(record, type));
  Event event{.name_space = source.name_space, .type = std::move(type), .id = {}, .place = place};
  KITH_TRY(is_mongodb(from) ? read_document(key.value, envelope.value, event)
                            : read_row(record, std::move(key), envelope, source, event));
  return event;
}

}  // namespace kith::ingest
