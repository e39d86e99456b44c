#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "cli/console.hpp"

/// The commands that are clients of a server.
namespace kith::cli {

inline constexpr int exit_done = 0;
inline constexpr int exit_failed = 1;
inline constexpr int exit_usage = 2;

struct ClientOptions {
  std::string url = "http://127.0.0.1:8080";
  /// A name or an id; empty for the server's only store.
  std::string store{};
  bool json = false;
  /// A bearer token.
  std::string token{};
  std::string ca_file{};
};

struct Apply {
  std::string folder;
};

struct Publish {
  std::vector<std::string> files;
  /// Both or neither.
  std::string kafka{};
  std::string topic{};
  /// If set, the files hold plain documents of this type.
  std::string type{};
  std::string id_field = "id";
  /// Each as `NAME[:TYPE]`.
  std::vector<std::string> columns{};
  std::string encoding{};
};

struct Import {
  /// Either these, or `source.url`.
  std::vector<std::string> files{};
  ClientOptions source{.url = ""};
  std::string token_file{};
  std::string encoding{};
  bool keep_invalid = false;
  bool allow_external_files = false;
};

struct Export {
  /// Empty to go by the name of `output`.
  std::string format{};
  /// Empty for standard output.
  std::string output{};
  bool tuples_only = false;
  bool skip_documents = false;
};

/// What any question may bring.
struct Circumstances {
  /// A JSON object, or empty.
  std::string context{};
  /// Each as `USER RELATION OBJECT`.
  std::vector<std::string> tuples{};
  std::string model_id{};
};

struct Check {
  std::string user;
  std::string relation;
  std::string object;
  Circumstances given{};
};

struct ListObjects {
  std::string user;
  std::string relation;
  std::string type;
  Circumstances given{};
};

struct ListUsers {
  std::string object;
  std::string relation;
  /// `user`, or `group#member` for usersets.
  std::string type;
  Circumstances given{};
};

struct Explain {
  std::string user;
  std::string relation;
  /// An object for a Check, or a type for a list.
  std::string target;
  Circumstances given{};
  bool graphviz = false;
};

struct Call {
  std::string function;
  /// JSON; `-` for standard input, and empty for null.
  std::string input{};
};

struct Query {
  /// With neither, it reads standard input: at a prompt, if that is a terminal.
  std::string text{};
  std::string file{};
  /// Each as `NAME=TEXT` or `NAME:=JSON`.
  std::vector<std::string> variables{};
  /// Each is absent to go by the schema.
  std::optional<bool> simple_scoping{};
  std::optional<bool> warn_old_scoping{};
  /// Empty if the user has no folder for it.
  std::string history_file{};
};

struct ViewGet {
  std::string view;
  std::string id;
  std::string name_space{};
  /// Of the root of an alias view.
  std::string type{};
};

struct ViewStatus {
  /// Empty for all.
  std::string view{};
};

struct ViewRebuild {
  std::string view;
  bool no_wait = false;
};

struct ViewExport {
  std::string view;
  /// Empty for standard output.
  std::string output{};
};

struct Ingest {
  enum class Action : std::uint8_t { status, dead_letters, retry, discard };
  Action action = Action::status;
  /// Which dead letters; each is empty for all.
  std::string stage{};
  std::string place{};
  std::vector<std::string> ids{};
};

/// All but `status` wait until the data has moved.
struct Cluster {
  enum class Action : std::uint8_t { status, drain, remove, rebalance };
  Action action = Action::status;
  std::string node{};
};

Result<> execute(const Cluster& command, const ClientOptions& options, Console& console);
Result<> execute(const Apply& command, const ClientOptions& options, Console& console);
Result<> execute(const Publish& command, const ClientOptions& options, Console& console);
Result<> execute(const Import& command, const ClientOptions& options, Console& console);
Result<> execute(const Export& command, const ClientOptions& options, Console& console);
Result<> execute(const Check& command, const ClientOptions& options, Console& console);
Result<> execute(const ListObjects& command, const ClientOptions& options, Console& console);
Result<> execute(const ListUsers& command, const ClientOptions& options, Console& console);
Result<> execute(const Explain& command, const ClientOptions& options, Console& console);
Result<> execute(const Call& command, const ClientOptions& options, Console& console);
Result<> execute(const Query& command, const ClientOptions& options, Console& console);
Result<> execute(const ViewGet& command, const ClientOptions& options, Console& console);
Result<> execute(const ViewStatus& command, const ClientOptions& options, Console& console);
Result<> execute(const ViewRebuild& command, const ClientOptions& options, Console& console);
Result<> execute(const ViewExport& command, const ClientOptions& options, Console& console);
Result<> execute(const Ingest& command, const ClientOptions& options, Console& console);

}  // namespace kith::cli
