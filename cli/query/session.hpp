#pragma once

#include <optional>
#include <span>
#include <stop_token>
#include <string>

#include "cli/api.hpp"
#include "cli/query/parameters.hpp"

namespace kith::cli {

/// Sends statements to one store, and prints their results. Each statement is a request of its own,
/// and sees what the earlier ones saw and wrote, whichever node answers it.
class Session {
 public:
  /// It prints to `console`, which outlives it.
  static Result<Session> open(const Query& command, const ClientOptions& options, Console& console);

  /// Stops at the first statement that fails. An error calls the text `name`, and shows the place.
  Result<> run(std::string_view text, std::string_view name, std::stop_token stop = {});

  /// `simple_scoping` or `warn_old_scoping`. Without a value, the schema decides.
  Result<> configure(std::string_view setting, std::optional<bool> value);
  /// A line for each setting.
  [[nodiscard]] std::string describe_settings() const;

  [[nodiscard]] const Store& store() const { return store_; }

  Parameters parameters;
  bool json = false;

 private:
  /// A statement, and the whole text that it is part of.
  struct Source {
    const Statement& statement;
    std::string_view text;
    std::string_view name;

    /// The offsets are into the statement.
    [[nodiscard]] Failure point_at(std::size_t begin, std::size_t end,
                                   std::string_view message) const;
  };

  Session(Api api, Store store, Console& console);

  Result<> send(const Source& source, std::stop_token stop);
  Result<> configure_session(const Source& source);

  Api api_;
  Store store_;
  Console& console_;
  std::map<std::string, std::optional<bool>, std::less<>> settings_{{"simple_scoping", {}},
                                                                    {"warn_old_scoping", {}}};
  /// Of the last answer, or empty.
  std::string revision_;
};

}  // namespace kith::cli
