#include "cli/settings.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "cli/input_file.hpp"
#include "cli/quantity.hpp"
#include "server/http/url.hpp"
#include "sinks/credentials.hpp"

namespace kith::cli {
namespace {

using Kind = Setting::Kind;
using Options = ServeOptions;

Kind text(std::string Options::* member, std::string_view name) {
  return {name, [=](std::string_view value, Options& options) -> Result<> {
            if (value.empty()) return invalid("the value is empty");
            options.*member = value;
            return {};
          }};
}

Kind name(std::string Options::* member) {
  return {"NAME", [=](std::string_view value, Options& options) -> Result<> {
            const auto allowed = [](unsigned char each) {
              return std::isalnum(each) != 0 || each == '-' || each == '_';
            };
            if (value.empty() || value.size() > 64 || !std::ranges::all_of(value, allowed)) {
              return invalid("{} is not 1 to 64 letters, digits, '-' and '_'", quote(value));
            }
            options.*member = value;
            return {};
          }};
}

Kind toggle(bool Options::* member) {
  return {"on|off", [=](std::string_view value, Options& options) -> Result<> {
            if (value != "on" && value != "off")
              return invalid("{} is neither on nor off", quote(value));
            options.*member = value == "on";
            return {};
          }};
}

Kind address(std::string Options::* member) {
  return {"HOST:PORT", [=](std::string_view value, Options& options) -> Result<> {
            KITH_TRY(server::parse_host_port(value));
            options.*member = value;
            return {};
          }};
}

template <class Member>
Kind count(Member Options::* member, std::size_t least, std::size_t most) {
  return {"N", [=](std::string_view value, Options& options) -> Result<> {
            std::size_t number = 0;
            const auto [end, error] = std::from_chars(value.begin(), value.end(), number);
            if (error != std::errc() || end != value.end() || number < least || number > most) {
              return invalid("{} is not a whole number from {} to {}", quote(value), least, most);
            }
            options.*member = number;
            return {};
          }};
}

template <class Member, class Parse>
Kind quantity(std::string_view name, Parse parse, Member Options::* member,
              std::string_view least) {
  return {name, [=](std::string_view value, Options& options) -> Result<> {
            KITH_ASSIGN(options.*member, parse(value));
            if (options.*member >= *parse(least)) return {};
            return invalid("{} is below the minimum, {}", quote(value), least);
          }};
}

Kind size(std::size_t Options::* member, std::string_view least) {
  return quantity("SIZE", parse_size, member, least);
}

Kind duration(std::chrono::milliseconds Options::* member, std::string_view least) {
  return quantity("DURATION", parse_duration, member, least);
}

Result<> assign(const Setting& setting, std::string_view value, std::string_view place,
                Options& options) {
  auto outcome = setting.kind.assign(value, options);
  return outcome ? outcome : at(place, outcome.error());
}

Result<> assign_key(std::string_view key, const toml::node& node, Options& options) {
  std::string dashed(key);
  std::ranges::replace(dashed, '_', '-');
  const auto setting = std::ranges::find(all_settings(), dashed, &Setting::name);
  if (setting == all_settings().end()) {
    return invalid("{} is not a setting; 'kith serve --help' lists them", quote(key));
  }
  if (dashed != key) return invalid("{} is not a setting; write {}", quote(key), dashed);
  if (const auto* value = node.as_string()) return assign(*setting, value->get(), key, options);
  if (const auto* value = node.as_integer()) {
    return assign(*setting, std::to_string(value->get()), key, options);
  }
  return invalid("{}: the value must be a string or a whole number", key);
}

Result<> read_config(const std::string& path, Options& options) {
  if (path.empty()) return invalid("--config: the value is empty");
  KITH_ASSIGN(InputFile file, InputFile::open(path));
  KITH_ASSIGN(const std::string source, file.read_whole(limits::mib));
  toml::table table;
  try {
    table = toml::parse(source);
  } catch (const toml::parse_error& error) {
    return invalid("{}:{}: {}", file.name(), error.source().begin.line, error.description());
  }
  for (const auto& [key, node] : table) {
    if (auto outcome = assign_key(key.str(), node, options); !outcome) {
      return at(fmt::format("{}:{}", file.name(), key.source().begin.line), outcome.error());
    }
  }
  return {};
}

}  // namespace

std::span<const Setting> all_settings() {
  static const std::vector<Setting> settings{
      {"data", text(&Options::data, "DIR"), "", "The data folder; required"},
      {"listen", address(&Options::listen), "127.0.0.1:8080", "Where to serve HTTP"},
      {"memory", size(&Options::memory_bytes, "64MiB"), "1GiB", "The memory budget"},
      {"partitions", count(&Options::partitions, 1, 255), "", "Partitions of a new data folder"},
      {"kafka", text(&Options::kafka, "BROKERS"), "", "Brokers for sources and sinks"},
      {"kafka-config", text(&Options::kafka_config, "FILE"), "",
       "librdkafka's properties, as NAME=VALUE lines"},
      {"credentials", text(&Options::credentials, "DIR"), "",
       "A folder for each name of sinks' credentials"},
      {"cluster", name(&Options::cluster), "", "The cluster to join; its log is in Kafka"},
      {"node", name(&Options::node), "", "This node's name in the cluster"},
      {"replicas", count(&Options::replicas, 1, 255), "2",
       "Copies of each partition in a new cluster"},
      {"peer-listen", address(&Options::peer_listen), "127.0.0.1:0",
       "Where to listen for other nodes"},
      {"peer-advertise", address(&Options::peer_advertise), "", "Where other nodes reach this one"},
      {"peer-certificate", text(&Options::peer_certificate, "FILE"), "",
       "This node's TLS certificate"},
      {"peer-key", text(&Options::peer_key, "FILE"), "", "Its private key"},
      {"peer-ca", text(&Options::peer_ca, "FILE"), "",
       "The authority that signs nodes' certificates"},
      {"peer-tls", toggle(&Options::peer_tls), "on",
       "Off allows peers beyond loopback without TLS"},
      {"max-staleness", duration(&Options::max_staleness, "1s"), "10s",
       "How far behind the log a node may answer"},
      {"retention", duration(&Options::retention, "1s"), "10m", "How long a revision is readable"},
      {"request-timeout", duration(&Options::request_timeout, "1ms"), "60s",
       "The deadline of a request"},
      {"max-condition-cost", count(&Options::max_condition_cost, 1, 1'000'000'000), "100",
       "What one evaluation of a condition may cost"},
      {"script-processes", count(&Options::script_processes, 1, 256), "2",
       "Processes that run scripts"},
      {"script-time", duration(&Options::script_time, "1ms"), "1s", "Time for one script call"},
      {"script-memory", size(&Options::script_memory_bytes, "64MiB"), "256MiB",
       "Memory of one script process"},
      {"view-patience", duration(&Options::view_patience, "0"), "30s",
       "How long views may wait for a source that is catching up"},
      {"query-timeout", duration(&Options::query_timeout, "1ms"), "30s", "Time for one path query"},
      {"query-memory", size(&Options::query_memory_bytes, "1MiB"), "256MiB",
       "Memory of one path query"},
      {"pipeline-chunk-size", count(&Options::pipeline_chunk_size, 1, 1'000'000), "1024",
       "Objects in a message between workers"},
      {"pipeline-buffer-size", count(&Options::pipeline_buffer_size, 1, 1'000'000), "8",
       "Chunks that may wait between two workers"},
      {"pipeline-parallelism", count(&Options::pipeline_parallelism, 1, 1024), "1",
       "Chunks that a worker handles at once"},
      {"pipeline-extend-after", duration(&Options::pipeline_extend_after, "0"), "10ms",
       "How long a full buffer blocks before it doubles"},
      {"pipeline-max-extensions", count(&Options::pipeline_max_extensions, 0, 20), "0",
       "How many times a buffer may double"},
  };
  return settings;
}

std::string Setting::variable() const {
  std::string out = "KITH_";
  for (const char each : name) out += each == '-' ? '_' : static_cast<char>(std::toupper(each));
  return out;
}

Result<ServeOptions> resolve_settings(const Variables& flags, const Variables& environment) {
  const auto variable = [&](const std::string& name) {
    const auto found = environment.find(name);
    return found == environment.end() ? std::string() : found->second;
  };

  Options options;
  for (const Setting& setting : all_settings()) {
    if (!setting.default_text.empty()) KITH_TRY(setting.kind.assign(setting.default_text, options));
  }
  if (const auto flag = flags.find("config"); flag != flags.end()) {
    KITH_TRY(read_config(flag->second, options));
  } else if (const std::string path = variable("KITH_CONFIG"); !path.empty()) {
    KITH_TRY(read_config(path, options));
  }
  for (const Setting& setting : all_settings()) {
    if (const auto flag = flags.find(setting.name); flag != flags.end()) {
      KITH_TRY(assign(setting, flag->second, "--" + flag->first, options));
    } else if (const std::string value = variable(setting.variable()); !value.empty()) {
      KITH_TRY(assign(setting, value, setting.variable(), options));
    }
  }
  for (const auto& entry : environment) {
    if (entry.first.starts_with(sinks::Keyring::variable_prefix)) {
      options.credential_variables.insert(entry);
    }
  }
  if (options.data.empty()) {
    return invalid("name a data folder with --data DIR, KITH_DATA, or 'data' in the --config file");
  }
  return options;
}

}  // namespace kith::cli
