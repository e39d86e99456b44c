#include "cli/arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/text.hpp"
#include "cli/query/parameters.hpp"
#include "web/client.hpp"

namespace kith::cli {
namespace {

/// An unset shell variable must not pass for a value that was left out.
std::string refuse_empty(const std::string& value) {
  return value.empty() ? "the value is empty" : "";
}

std::string refuse_bad_assignment(const std::string& assignment) {
  const Result<> outcome = Parameters().assign(assignment);
  return outcome ? "" : outcome.error().message;
}

/// In the folder for state that the XDG Base Directory Specification names.
std::string find_history_file(const Variables& environment) {
  for (const auto& [variable, below] :
       {std::pair{"XDG_STATE_HOME", ""}, {"HOME", "/.local/state"}}) {
    const auto found = environment.find(variable);
    if (found != environment.end() && found->second.starts_with('/')) {
      return found->second + below + "/kith/query_history";
    }
  }
  return "";
}

/// Describes the commands to CLI11, which fills in one of them.
class Grammar {
 public:
  explicit Grammar(const Variables& environment) {
    const auto inherit = [&](std::string_view name, std::string& value) {
      const auto found = environment.find(name);
      if (found != environment.end() && !found->second.empty()) value = found->second;
    };
    inherit("KITH_URL", invocation_.options.url);
    inherit("KITH_STORE", invocation_.options.store);
    inherit("KITH_TOKEN", invocation_.options.token);
    inherit("KITH_FROM_TOKEN", import_.source.token);
    inherit("KITH_CA_FILE", invocation_.options.ca_file);
    query_.history_file = find_history_file(environment);

    app_.set_version_flag("--version", "kith " KITH_VERSION);
    app_.require_subcommand(0, 1);
    app_.get_formatter()->column_width(34);
    app_.get_formatter()->label("REQUIRED", "");
    app_.get_formatter()->label("SUBCOMMAND", "COMMAND");
    app_.get_formatter()->label("Positionals", "Arguments");
    app_.group("Commands");
    app_.footer(
        "Example:\n  kith serve --data data &\n  kith apply project --store drive\n"
        "  kith publish events.jsonl\n  kith list-objects user:anne can_view file");
    add_client_options(app_);
    add_serve();
    add_apply();
    add_model();
    add_publish();
    add_import();
    add_export();
    add_questions();
    add_query();
    add_call();
    add_ingest();
    add_view();
    add_cluster();
  }

  Result<Invocation> parse(std::span<const std::string> arguments) {
    try {
      app_.parse(std::vector<std::string>(arguments.rbegin(), arguments.rend()));
    } catch (const CLI::CallForHelp&) {
      return Invocation{ShowText{help()}, {}};
    } catch (const CLI::CallForVersion& version) {
      return Invocation{ShowText{std::string(version.what()) + '\n'}, {}};
    } catch (const CLI::ExtrasError&) {
      return misused(fmt::format("{} is not expected here", quote(app_.remaining(true).front())));
    } catch (const CLI::ParseError& error) {
      return misused(error.what());
    }
    if (std::holds_alternative<ShowText>(invocation_.command)) {
      return invalid("name a command\n\n{}", help());
    }
    if (std::holds_alternative<Serve>(invocation_.command)) {
      for (const char* flag : {"--url", "--store", "--ca-file", "--json"}) {
        if (app_.count(flag) > 0) return misused(fmt::format("serve does not take {}", flag));
      }
    }
    if (std::holds_alternative<Import>(invocation_.command)) KITH_TRY(check_import());
    return invocation_;
  }

 private:
  /// The innermost command that was named, and the words before its own.
  std::pair<const CLI::App*, std::string> named_command() const {
    const CLI::App* command = &app_;
    std::string before;
    while (!command->get_subcommands().empty()) {
      before += (before.empty() ? "" : " ") + command->get_name();
      command = command->get_subcommands().front();
    }
    return {command, before};
  }

  std::string help() const {
    const auto [command, before] = named_command();
    return command->help(before);
  }

  Failure misused(std::string_view cause) const {
    const auto [command, before] = named_command();
    return invalid("{}; see '{}{}{} --help'", cause, before, before.empty() ? "" : " ",
                   command->get_name());
  }

  static CLI::Option* add_text(CLI::App& command, const std::string& name, std::string& value,
                               const std::string& kind, const std::string& help) {
    return command.add_option(name, value, help)->type_name(kind)->check(refuse_empty);
  }

  static void add_argument(CLI::App& command, const std::string& name, std::string& value,
                           const std::string& help) {
    add_text(command, name, value, "", help)->required();
  }

  static CLI::Option* add_encoding(CLI::App& command, std::string& encoding) {
    return add_text(command, "--encoding", encoding, "NAME",
                    "Such as windows-1251 (default: Unicode or Windows-1252)");
  }

  void add_client_options(CLI::App& command) {
    ClientOptions& options = invocation_.options;
    add_text(command, "--url", options.url, "URL",
             fmt::format("The server (KITH_URL; default {})", ClientOptions().url));
    add_text(command, "--store", options.store, "STORE",
             "A store's name or id (KITH_STORE; default: the only one)");
    add_text(command, "--ca-file", options.ca_file, "FILE",
             "Authorities to trust for https (KITH_CA_FILE)");
    command.add_flag_callback("--json", [&options] { options.json = true; }, "Print JSON");
  }

  template <class Command>
  CLI::App& add_command(CLI::App& parent, const std::string& name, const std::string& summary,
                        const std::string& example, const Command& filled) {
    CLI::App& command = *parent.add_subcommand(name, summary);
    command.footer("Example:\n  " + example);
    command.callback([this, &filled] { invocation_.command = filled; });
    if constexpr (!std::is_same_v<Command, Serve>) add_client_options(command);
    return command;
  }

  void add_serve() {
    CLI::App& command = add_command(
        app_, "serve", "Run a server",
        "kith serve --data /var/lib/kith --memory 2GiB\n\n"
        "Every setting is also a variable (KITH_REQUEST_TIMEOUT) and a key of the --config file\n"
        "(request-timeout = \"30s\"). A flag beats a variable, which beats the file.",
        serve_);
    command.get_formatter()->column_width(38);
    const auto add = [&](const std::string& name, std::string_view kind, const std::string& help) {
      const auto keep = [this, name](const std::string& value) { serve_.flags[name] = value; };
      command.add_option_function<std::string>("--" + name, keep, help)
          ->type_name(std::string(kind))
          ->take_last();
    };
    add("config", "FILE", "A TOML file of settings");
    for (const Setting& setting : all_settings()) {
      std::string help(setting.help);
      if (!setting.default_text.empty()) help += fmt::format(" (default {})", setting.default_text);
      add(std::string(setting.name), setting.kind.name, help);
    }
  }

  void add_apply() {
    CLI::App& command =
        add_command(app_, "apply", "Switch a store to a project folder; create the store if needed",
                    "kith apply project --store drive", apply_);
    add_argument(command, "DIR", apply_.folder,
                 "Holds model.fga or fga.mod, schema.gel, conf/ and streams.toml");
  }

  void add_model() {
    CLI::App& model = *app_.add_subcommand("model", "Work on an authorization model's files");
    model.footer("Example:\n  kith model compile model.fga");
    add_client_options(model);
    CLI::App& compile =
        add_command(model, "compile", "Print a model as OpenFGA's JSON; needs no server",
                    "kith model compile fga.mod > model.json", compile_model_);
    add_argument(compile, "FILE", compile_model_.file,
                 "A .fga file or an fga.mod; - is standard input");
  }

  void add_publish() {
    CLI::App& command = add_command(app_, "publish", "Send change events to a store or to Kafka",
                                    "kith publish events.jsonl\n"
                                    "  kith publish books.json --type book\n"
                                    "  kith publish - --kafka 127.0.0.1:9092 --topic changes",
                                    publish_);
    command
        .add_option("FILE", publish_.files, "JSON Lines, a JSON array or CSV; - is standard input")
        ->type_name("")
        ->required();
    auto* type = add_text(command, "--type", publish_.type, "TYPE",
                          "Read plain documents of this type, each with an id");
    add_text(command, "--id-field", publish_.id_field, "NAME", "The member or column of the id")
        ->needs(type);
    command
        .add_option("--column", publish_.columns,
                    "Read a CSV column as number, boolean or json; repeatable")
        ->type_name("NAME:TYPE")
        ->allow_extra_args(false)
        ->needs(type);
    add_encoding(command, publish_.encoding);
    auto* kafka = add_text(command, "--kafka", publish_.kafka, "BROKERS", "Send to Kafka instead");
    auto* topic = add_text(command, "--topic", publish_.topic, "TOPIC", "The Kafka topic");
    kafka->needs(topic);
    topic->needs(kafka);
  }

  void add_import() {
    CLI::App& command =
        add_command(app_, "import", "Load OpenFGA's files, or copy a store from a server",
                    "kith import store.fga.yaml\n"
                    "  kith import tuples.csv --store drive\n"
                    "  kith import --from http://openfga:8080 --from-store drive",
                    import_);
    command
        .add_option("FILE", import_.files,
                    "A store file, or tuples as JSON, YAML or CSV; - is standard input")
        ->type_name("");
    command.add_flag("--keep-invalid", import_.keep_invalid,
                     "Also store tuples that the model does not allow");
    command.add_flag("--allow-external-files", import_.allow_external_files,
                     "Let a store file name files outside its folder");
    add_encoding(command, import_.encoding);
    ClientOptions& source = import_.source;
    auto* from =
        add_text(command, "--from", source.url, "URL", "A running OpenFGA or Kith to copy from");
    add_text(command, "--from-store", source.store, "STORE",
             "Its store's name or id (default: the only one)")
        ->needs(from);
    add_text(command, "--from-token-file", import_.token_file, "FILE",
             "Holds its bearer token (or KITH_FROM_TOKEN does)")
        ->needs(from);
    add_text(command, "--from-ca-file", source.ca_file, "FILE", "Authorities to trust for it")
        ->needs(from);
  }

  Result<> check_import() const {
    if (import_.source.url.empty()) {
      return import_.files.empty() ? misused("name a file, or a server with --from") : Result<>();
    }
    if (!import_.files.empty() || import_.keep_invalid || import_.allow_external_files ||
        !import_.encoding.empty()) {
      return misused("--from excludes files, and the flags that are for them");
    }
    KITH_TRY(web::Client::open(import_.source.url));
    return {};
  }

  void add_export() {
    CLI::App& command = add_command(app_, "export", "Write a store file, or a store's tuples",
                                    "kith export --output drive.fga.yaml\n  kith export --format "
                                    "jsonl | gzip > tuples.jsonl.gz",
                                    export_);
    add_text(command, "-o,--output", export_.output, "FILE",
             "Write there, and not to standard output");
    add_text(command, "--format", export_.format, "FORMAT",
             "yaml (a store file), json, jsonl or csv (default: by FILE, or yaml)")
        ->check(CLI::IsMember({"yaml", "json", "jsonl", "csv"}).description(""));
    command.add_flag("--tuples-only", export_.tuples_only, "Make YAML a list of tuples too");
    command.add_flag("--skip-documents", export_.skip_documents,
                     "Leave out the tuples that only documents claim");
  }

  void add_questions() {
    CLI::App& check = add_command(app_, "check", "Say whether a user has a relation to an object",
                                  "kith check user:anne can_view file:plan", check_);
    add_argument(check, "USER", check_.user, "Such as user:anne or team:eng#member");
    add_argument(check, "RELATION", check_.relation, "A relation of the object's type");
    add_argument(check, "OBJECT", check_.object, "TYPE:ID");
    add_circumstances(check, check_.given);

    CLI::App& list =
        add_command(app_, "list-objects", "List the objects to which a user has a relation",
                    "kith list-objects user:anne can_view file", list_objects_);
    add_argument(list, "USER", list_objects_.user, "Such as user:anne or team:eng#member");
    add_argument(list, "RELATION", list_objects_.relation, "A relation of the type");
    add_argument(list, "TYPE", list_objects_.type, "The type of the objects");
    add_circumstances(list, list_objects_.given);

    CLI::App& users =
        add_command(app_, "list-users", "List the users who have a relation to an object",
                    "kith list-users file:plan can_view user", list_users_);
    add_argument(users, "OBJECT", list_users_.object, "TYPE:ID");
    add_argument(users, "RELATION", list_users_.relation, "A relation of the object's type");
    add_argument(users, "TYPE", list_users_.type, "Such as user, or team#member for usersets");
    add_circumstances(users, list_users_.given);

    CLI::App& explain = add_command(
        app_, "explain", "Show why a check is allowed or denied, or how a list is found",
        "kith explain user:anne can_view file:plan\n"
        "  kith explain user:anne can_view file --graphviz | dot -Tsvg > plan.svg",
        explain_);
    add_argument(explain, "USER", explain_.user, "Such as user:anne or team:eng#member");
    add_argument(explain, "RELATION", explain_.relation, "A relation of the type");
    add_argument(explain, "OBJECT-OR-TYPE", explain_.target,
                 "TYPE:ID for a check, TYPE for a list");
    add_circumstances(explain, explain_.given);
    explain.add_flag("--graphviz", explain_.graphviz, "Print a list's plan for Graphviz");
  }

  static void add_circumstances(CLI::App& command, Circumstances& given) {
    add_text(command, "--context", given.context, "JSON", "Parameters for conditions");
    command
        .add_option("--contextual-tuple", given.tuples, "Assume 'USER RELATION OBJECT'; repeatable")
        ->type_name("TUPLE")
        ->allow_extra_args(false);
    add_text(command, "--model-id", given.model_id, "ID", "The model to ask (default: the latest)");
  }

  void add_query() {
    CLI::App& command =
        add_command(app_, "query", "Run EdgeQL; with no text, on a terminal, start a prompt",
                    "kith query 'select File { name, owner: { name } } limit 10'\n"
                    "  kith query 'select File.name limit <int64>$n' --var n=3 --json",
                    query_);
    auto* text = add_text(command, "TEXT", query_.text, "", "Statements (default: standard input)");
    add_text(command, "-f,--file", query_.file, "FILE", "Read them from there")->excludes(text);
    command
        .add_option("--var", query_.variables, "Give $NAME a value, or with := JSON; repeatable")
        ->type_name("NAME=TEXT")
        ->allow_extra_args(false)
        ->check(refuse_bad_assignment);
    const auto add_switch = [&](const std::string& name, std::optional<bool>& value,
                                const std::string& on, const std::string& off) {
      auto* first = command.add_flag_callback("--" + name, [&value] { value = true; }, on);
      command.add_flag_callback("--no-" + name, [&value] { value = false; }, off)->excludes(first);
    };
    add_switch("simple-scoping", query_.simple_scoping,
               "Factor no paths (default: as the schema says)", "Factor paths");
    add_switch("warn-old-scoping", query_.warn_old_scoping,
               "Refuse a query that depends on factoring", "Allow it, whatever the schema says");
  }

  void add_call() {
    CLI::App& call =
        add_command(app_, "call", "Run one of the project's functions, as one transaction",
                    R"(kith call transfer '{"from": "anne", "to": "bob", "amount": 5}')", call_);
    add_argument(call, "NAME", call_.function, "That of a functions/NAME.js");
    add_text(call, "JSON", call_.input, "", "Its input, or - to read that (default: null)");
  }

  void add_view() {
    CLI::App& view = *app_.add_subcommand("view", "Read derived documents, and see to their views");
    view.footer("Example:\n  kith view get author a1");
    add_client_options(view);
    CLI::App& get = add_command(view, "get", "Print a derived document, once it is up to date",
                                "kith view get author a1", view_get_);
    add_argument(get, "VIEW", view_get_.view, "The view's name");
    add_argument(get, "ID", view_get_.id, "The document's id");
    get.add_option("--type", view_get_.type, "The subtype, if an alias view has the id twice")
        ->type_name("TYPE");
    get.add_option("--namespace", view_get_.name_space, "The document's namespace")
        ->type_name("NAME");
    CLI::App& status = add_command(view, "status", "Show how far behind views and their sinks are",
                                   "kith view status", view_status_);
    add_text(status, "VIEW", view_status_.view, "", "Only this one");
    CLI::App& rebuild =
        add_command(view, "rebuild", "Derive a view again, and send all of it to its sinks",
                    "kith view rebuild author", view_rebuild_);
    add_argument(rebuild, "VIEW", view_rebuild_.view, "The view's name");
    rebuild.add_flag("--no-wait", view_rebuild_.no_wait, "Return once it has been ordered");
    CLI::App& write = add_command(view, "export", "Write a view's documents as JSON Lines",
                                  "kith view export author --output authors.jsonl", view_export_);
    add_argument(write, "VIEW", view_export_.view, "The view's name");
    add_text(write, "-o,--output", view_export_.output, "FILE",
             "Write there, and not to standard output");
  }

  void add_ingest() {
    CLI::App& ingest = *app_.add_subcommand("ingest", "See to sources and dead letters");
    ingest.footer("Example:\n  kith ingest status");
    add_client_options(ingest);
    add_command(ingest, "status", "Show each source's progress, and what is failing",
                "kith ingest status", ingest_status_);
    const auto add = [&](const char* name, const char* summary, const char* example,
                         Ingest& filled) {
      CLI::App& command = add_command(ingest, name, summary, example, filled);
      CLI::App* which = command.add_option_group("Which");
      which->add_option("ID", filled.ids, "Only these")->type_name("")->check(refuse_empty);
      add_text(*which, "--stage", filled.stage, "STAGE",
               "Only those of: source, extraction, view or sink");
      add_text(*which, "--place", filled.place, "NAME",
               "Only those of this topic, type, view or sink");
      return which;
    };
    add("dead-letters", "List what could not be applied, derived or sent, and why",
        "kith ingest dead-letters --place shop.public.books", dead_letters_);
    add("retry", "Try dead letters again; none overwrites anything newer", "kith ingest retry",
        retry_);
    CLI::App* which =
        add("discard", "Give up dead letters", "kith ingest discard --stage sink", discard_);
    which->add_flag("--all")->description("Every one");
    which->require_option(1, 4);
  }

  void add_cluster() {
    CLI::App& cluster = *app_.add_subcommand("cluster", "See and change a cluster's nodes");
    cluster.footer("Example:\n  kith cluster status");
    add_client_options(cluster);
    add_command(cluster, "status", "Show the nodes and the partitions", "kith cluster status",
                status_);
    CLI::App& drain =
        add_command(cluster, "drain", "Move a node's partitions and work to the others",
                    "kith cluster drain node3", drain_);
    add_argument(drain, "NODE", drain_.node, "The node's name");
    CLI::App& remove = add_command(cluster, "remove", "Forget a node that has stopped",
                                   "kith cluster remove node3", remove_);
    add_argument(remove, "NODE", remove_.node, "The node's name");
    add_command(cluster, "rebalance", "Spread the partitions evenly over the nodes that are up",
                "kith cluster rebalance", rebalance_);
  }

  CLI::App app_{"Kith keeps permissions and derived documents in step with your data.", "kith"};
  Invocation invocation_;
  Serve serve_;
  Apply apply_;
  CompileModel compile_model_;
  Publish publish_;
  Import import_;
  Export export_;
  Check check_;
  ListObjects list_objects_;
  ListUsers list_users_;
  Explain explain_;
  Query query_;
  Call call_;
  ViewGet view_get_;
  ViewStatus view_status_;
  ViewRebuild view_rebuild_;
  ViewExport view_export_;
  Ingest ingest_status_{Ingest::Action::status};
  Ingest dead_letters_{Ingest::Action::dead_letters};
  Ingest retry_{Ingest::Action::retry};
  Ingest discard_{Ingest::Action::discard};
  Cluster status_{Cluster::Action::status};
  Cluster drain_{Cluster::Action::drain};
  Cluster remove_{Cluster::Action::remove};
  Cluster rebalance_{Cluster::Action::rebalance};
};

}  // namespace

Result<Invocation> parse_arguments(std::span<const std::string> arguments,
                                   const Variables& environment) {
  return Grammar(environment).parse(arguments);
}

}  // namespace kith::cli
