#include "project/streams.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <initializer_list>

#include "base/limits.hpp"
#include "base/names.hpp"
#include "base/text.hpp"
#include "project/schema.hpp"
#include "project/topics.hpp"
#include "web/client.hpp"

namespace kith::project {
namespace {

using Names = std::initializer_list<std::string_view>;

Failure refuse_at(const toml::source_region& place, std::string_view cause) {
  return invalid("streams.toml:{}: {}", std::max<toml::source_index>(place.begin.line, 1), cause);
}

Result<toml::table> parse(std::string_view text) {
  if (static_cast<std::size_t>(std::ranges::count(text, '.')) > limits::toml_dots) {
    return refuse_at({}, fmt::format("the file holds more than {} dots", limits::toml_dots));
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    return refuse_at(error.source(), printable(error.description()));
  }
}

/// `what` is the table, for people.
Result<> check_keys(const toml::table& table, std::string_view what, Names known) {
  for (const auto& [key, value] : table) {
    if (std::ranges::count(known, key.str()) != 0) continue;
    return refuse_at(key.source(), fmt::format("unknown key {}; {} takes {}", quote(key.str()),
                                               what, fmt::join(known, ", ")));
  }
  return {};
}

Result<std::vector<const toml::table*>> entries_of(const toml::table& file, std::string_view key) {
  std::vector<const toml::table*> entries;
  const toml::node* node = file.get(key);
  if (node == nullptr) return entries;
  const toml::array* array = node->as_array();
  if (array == nullptr || !(array->empty() || array->is_array_of_tables())) {
    return refuse_at(node->source(), fmt::format("start each {0} with [[{0}]]", key));
  }
  for (const toml::node& entry : *array) entries.push_back(entry.as_table());
  return entries;
}

/// The place of a key that the entry has.
const toml::source_region& place_of_key(const toml::table& entry, std::string_view key) {
  return entry[key].node()->source();
}

Result<std::string> read_string(const toml::table& entry, std::string_view key) {
  const toml::node* node = entry.get(key);
  if (node == nullptr) return refuse_at(entry.source(), fmt::format("'{}' is missing", key));
  if (const auto* text = node->as_string()) return text->get();
  return refuse_at(node->source(), fmt::format("'{}' must be a string", key));
}

bool is_topic(std::string_view name) {
  constexpr std::string_view allowed =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
  return !name.empty() && name.size() <= limits::topic_bytes && name != "." && name != ".." &&
         name.find_first_not_of(allowed) == std::string_view::npos;
}

Result<std::string> read_topic(const toml::table& entry) {
  KITH_ASSIGN(std::string topic, read_string(entry, "topic"));
  if (is_topic(topic)) return topic;
  return refuse_at(place_of_key(entry, "topic"),
                   fmt::format("{} is not a legal topic name: Kafka takes 1 to {} ASCII letters, "
                               "digits, '.', '_' and '-', but not '.' or '..' alone",
                               quote(topic), limits::topic_bytes));
}

Result<std::optional<std::string>> read_namespace(const toml::table& entry) {
  if (!entry.contains("namespace")) return std::nullopt;
  KITH_ASSIGN(std::string name, read_string(entry, "namespace"));
  if (name.empty() || name == default_namespace) return std::string();
  if (const Result<> checked = check_name("the namespace", name); !checked) {
    return refuse_at(place_of_key(entry, "namespace"), checked.error().message);
  }
  return name;
}

/// Empty if the entry lacks it; and otherwise not.
Result<std::string> read_optional(const toml::table& entry, std::string_view key) {
  if (!entry.contains(key)) return "";
  KITH_ASSIGN(std::string text, read_string(entry, key));
  if (text.empty()) return refuse_at(place_of_key(entry, key), fmt::format("'{}' is empty", key));
  return text;
}

/// The one of `keys` that the entry has.
Result<std::string_view> choose_key(const toml::table& entry, std::string_view what, Names keys) {
  const auto has = [&](std::string_view key) { return entry.contains(key); };
  if (std::ranges::count_if(keys, has) == 1) return *std::ranges::find_if(keys, has);
  return refuse_at(entry.source(),
                   fmt::format("{} needs exactly one of {}", what, fmt::join(keys, ", ")));
}

Result<std::vector<std::string>> read_id_fields(const toml::table& entry) {
  std::vector<std::string> fields;
  const toml::array* several = entry["id_field"].as_array();
  if (several == nullptr) {
    KITH_ASSIGN(std::string field, read_optional(entry, "id_field"));
    if (!field.empty()) fields.push_back(std::move(field));
    return fields;
  }
  for (const toml::node& field : *several)
    fields.push_back(field.value_exact<std::string>().value_or(""));
  if (!fields.empty() && std::ranges::count(fields, "") == 0) return fields;
  return refuse_at(several->source(), "'id_field' must be a field's name, or a list of names");
}

Result<std::optional<RowRules>> read_row_rules(const toml::table& entry) {
  KITH_ASSIGN(const std::string format, read_optional(entry, "format"));
  if (format.empty() || format == "events") {
    for (const std::string_view key : {"type", "id_field", "version_field"}) {
      if (!entry.contains(key)) continue;
      return refuse_at(place_of_key(entry, key), fmt::format("'{}' needs format = \"rows\"", key));
    }
    return std::nullopt;
  }
  if (format != "rows") {
    return refuse_at(
        place_of_key(entry, "format"),
        fmt::format("the format {} is not \"rows\", nor \"events\" for Kith's events and "
                    "Debezium's envelopes; JSON and MessagePack need no setting",
                    quote(format)));
  }
  RowRules rules;
  KITH_ASSIGN(rules.type, read_optional(entry, "type"));
  if (const Result<> checked = check_name("the type", rules.type);
      !checked && !rules.type.empty()) {
    return refuse_at(place_of_key(entry, "type"), checked.error().message);
  }
  KITH_ASSIGN(rules.id_fields, read_id_fields(entry));
  KITH_ASSIGN(rules.version_field, read_optional(entry, "version_field"));
  return rules;
}

Result<> add_source(const toml::table& entry, Project& project) {
  KITH_TRY(check_keys(entry, "a source",
                      {"topic", "pattern", "namespace", "format", "type", "id_field",
                       "version_field", "unavailable_value"}));
  KITH_ASSIGN(const std::string_view key, choose_key(entry, "a source", {"topic", "pattern"}));
  Source source;
  source.pattern = key == "pattern";
  KITH_ASSIGN(source.topic, source.pattern ? read_optional(entry, key) : read_topic(entry));
  if (const Result<> checked = source.pattern ? check_pattern(source.topic) : Result<>();
      !checked) {
    return refuse_at(place_of_key(entry, key), checked.error().message);
  }
  if (std::ranges::count(project.sources, source.topic, &Source::topic) > 0) {
    return refuse_at(place_of_key(entry, key),
                     fmt::format("the {} {} is already a source", key, quote(source.topic)));
  }
  KITH_ASSIGN(const auto name_space, read_namespace(entry));
  source.name_space = name_space.value_or("");
  KITH_ASSIGN(source.rows, read_row_rules(entry));
  KITH_ASSIGN(std::string placeholder, read_optional(entry, "unavailable_value"));
  if (!placeholder.empty()) source.placeholder = std::move(placeholder);
  project.sources.push_back(std::move(source));
  return {};
}

Result<std::string> read_url(const toml::table& entry, std::string_view key) {
  KITH_ASSIGN(const std::string url, read_string(entry, key));
  const auto refuse_url = [&](std::string_view cause) {
    return refuse_at(place_of_key(entry, key), cause);
  };
  const std::size_t scheme_end = url.find("://");
  if (const std::string scheme = url.substr(0, scheme_end);
      scheme_end == std::string::npos || (scheme != "http" && scheme != "https")) {
    return refuse_url(fmt::format("'{}' must be a URL that starts with http:// or https://", key));
  }
  const std::string_view rest = std::string_view(url).substr(scheme_end + 3);
  if (rest.substr(0, rest.find('/')).find('@') != std::string_view::npos ||
      rest.find_first_of("?#") != std::string_view::npos) {
    return refuse_url(
        "a URL is shown in logs and statuses, so it takes no password and no query; name "
        "`credentials`");
  }
  if (const auto client = web::Client::open(url); !client)
    return refuse_url(client.error().message);
  return key == "webhook" ? url : url.substr(0, url.find_last_not_of('/') + 1);
}

Result<> read_index(const toml::table& entry, Sink& sink) {
  KITH_ASSIGN(sink.index, read_string(entry, "index"));
  const std::string& name = sink.index;
  constexpr std::string_view forbidden = R"(\/*?"<>|,#:)";
  const auto wrong = [](unsigned char c) { return c <= ' ' || std::isupper(c) != 0; };
  if (name.empty() || name.size() > 255 || name == "." || name == ".." ||
      name.find_first_of("_-+") == 0 || name.find_first_of(forbidden) != std::string::npos ||
      std::ranges::any_of(name, wrong)) {
    return refuse_at(
        place_of_key(entry, "index"),
        fmt::format("{} is no index name, which has 1 to 255 bytes in lower case, holds no space "
                    "and none of {} and does not start with one of _-+",
                    quote(name), forbidden));
  }
  if (!entry.contains("prune")) return {};
  const auto prune = entry["prune"].value_exact<bool>();
  if (!prune) return refuse_at(place_of_key(entry, "prune"), "'prune' must be true or false");
  sink.prune = *prune;
  return {};
}

Result<> read_target(const toml::table& entry, const Project& project, Sink& sink) {
  KITH_ASSIGN(const std::string_view key,
              choose_key(entry, "a sink", {"topic", "opensearch", "elasticsearch", "webhook"}));
  if (key == "topic") {
    KITH_TRY(check_keys(entry, "a sink to Kafka", {"view", "topic", "namespace"}));
    KITH_ASSIGN(sink.target, read_topic(entry));
    if (TopicRouter(project).source_of(sink.target) == nullptr) return {};
    return refuse_at(place_of_key(entry, key),
                     fmt::format("the topic {} is also a source, so Kith would read its own output",
                                 quote(sink.target)));
  }
  KITH_ASSIGN(sink.target, read_url(entry, key));
  KITH_ASSIGN(sink.credentials, read_optional(entry, "credentials"));
  const auto fits = [](unsigned char c) {
    return std::islower(c) != 0 || std::isdigit(c) != 0 || c == '-';
  };
  if (!std::ranges::all_of(sink.credentials, fits)) {
    return refuse_at(
        place_of_key(entry, "credentials"),
        "'credentials' is not the secret itself, but the name under which the server has it: "
        "lower-case letters, digits and '-'");
  }
  sink.kind = key == "webhook" ? Sink::Kind::webhook : Sink::Kind::search;
  if (sink.kind == Sink::Kind::search) return read_index(entry, sink);
  return check_keys(entry, "a webhook", {"view", "webhook", "namespace", "credentials"});
}

Result<> add_sink(const toml::table& entry, Project& project) {
  KITH_TRY(check_keys(entry, "a sink",
                      {"view", "topic", "opensearch", "elasticsearch", "webhook", "index",
                       "namespace", "credentials", "prune"}));
  Sink sink;
  KITH_ASSIGN(sink.view, read_string(entry, "view"));
  KITH_TRY(read_target(entry, project, sink));
  KITH_ASSIGN(sink.name_space, read_namespace(entry));
  if (!project.find_view(sink.view) && !has_alias(project, sink.view)) {
    return refuse_at(place_of_key(entry, "view"),
                     fmt::format("there is no view {}: the project has no {}, no conf has it in "
                                 "`views`, and schema.gel has no such alias",
                                 quote(sink.view), quote("conf/" + sink.view + ".conf.js")));
  }
  if (std::ranges::count(project.sinks, sink.name(), &Sink::name) > 0) {
    return refuse_at(entry.source(),
                     fmt::format("the sink {} is listed twice", quote(sink.name())));
  }
  project.sinks.push_back(std::move(sink));
  return {};
}

}  // namespace

Result<> read_streams(std::string_view text, Project& project) {
  KITH_ASSIGN(const toml::table file, parse(text));
  KITH_TRY(check_keys(file, "the file", {"source", "sink"}));
  KITH_ASSIGN(const auto sources, entries_of(file, "source"));
  KITH_ASSIGN(const auto sinks, entries_of(file, "sink"));
  for (const toml::table* entry : sources) KITH_TRY(add_source(*entry, project));
  for (const toml::table* entry : sinks) KITH_TRY(add_sink(*entry, project));
  return {};
}

}  // namespace kith::project
