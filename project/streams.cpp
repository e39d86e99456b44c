#include "project/streams.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <initializer_list>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "script/names.hpp"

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

/// `takes` lists `known` for people. `planned` are keys of features that this version lacks.
Result<> check_keys(const toml::table& table, std::string_view takes, Names known, Names planned) {
  for (const auto& [key, value] : table) {
    if (std::ranges::count(known, key.str()) != 0) continue;
    if (std::ranges::count(planned, key.str()) != 0) {
      return refuse_at(key.source(), quote(key.str()) + " is not supported in this version");
    }
    return refuse_at(key.source(), fmt::format("unknown key {}; {}", quote(key.str()), takes));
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
  if (name.empty() || name == script::default_namespace) return std::string();
  if (const Result<> checked = script::check_name("the namespace", name); !checked) {
    return refuse_at(place_of_key(entry, "namespace"), checked.error().message);
  }
  return name;
}

bool reads(const Project& project, const std::string& topic) {
  return std::ranges::find(project.sources, topic, &Source::topic) != project.sources.end();
}

Result<> add_source(const toml::table& entry, Project& project) {
  KITH_TRY(check_keys(entry, "a source takes topic and namespace", {"topic", "namespace"},
                      {"pattern", "format"}));
  KITH_ASSIGN(std::string topic, read_topic(entry));
  KITH_ASSIGN(const auto name_space, read_namespace(entry));
  if (reads(project, topic)) {
    return refuse_at(place_of_key(entry, "topic"),
                     fmt::format("the topic {} is already a source", quote(topic)));
  }
  project.sources.push_back({std::move(topic), name_space.value_or("")});
  return {};
}

Result<> add_sink(const toml::table& entry, Project& project) {
  KITH_TRY(check_keys(entry, "a sink takes view, topic and namespace",
                      {"view", "topic", "namespace"}, {"opensearch", "index"}));
  Sink sink;
  KITH_ASSIGN(sink.view, read_string(entry, "view"));
  KITH_ASSIGN(sink.topic, read_topic(entry));
  KITH_ASSIGN(sink.name_space, read_namespace(entry));
  if (project.find(sink.view) == nullptr) {
    return refuse_at(place_of_key(entry, "view"),
                     fmt::format("there is no view {}: the project has no {}", quote(sink.view),
                                 quote("conf/" + sink.view + ".conf.js")));
  }
  if (reads(project, sink.topic)) {
    return refuse_at(place_of_key(entry, "topic"),
                     fmt::format("the topic {} is also a source, so Kith would read its own output",
                                 quote(sink.topic)));
  }
  if (std::ranges::find(project.sinks, sink) != project.sinks.end()) {
    return refuse_at(entry.source(), fmt::format("the sink from {} to {} is listed twice",
                                                 quote(sink.view), quote(sink.topic)));
  }
  project.sinks.push_back(std::move(sink));
  return {};
}

}  // namespace

Result<> read_streams(std::string_view text, Project& project) {
  KITH_ASSIGN(const toml::table file, parse(text));
  KITH_TRY(check_keys(file, "the file holds [[source]] and [[sink]]", {"source", "sink"}, {}));
  KITH_ASSIGN(const auto sources, entries_of(file, "source"));
  KITH_ASSIGN(const auto sinks, entries_of(file, "sink"));
  for (const toml::table* entry : sources) KITH_TRY(add_source(*entry, project));
  for (const toml::table* entry : sinks) KITH_TRY(add_sink(*entry, project));
  return {};
}

}  // namespace kith::project
