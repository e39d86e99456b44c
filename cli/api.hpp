#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "cli/commands.hpp"
#include "kith/value.hpp"
#include "web/client.hpp"

namespace kith::cli {

struct Store {
  std::string id;
  std::string name;

  /// `/stores/ID`, and then `rest`.
  [[nodiscard]] std::string path(std::string_view rest = {}) const;
};

struct Answer {
  /// Null if the response has no body.
  Value body;
  /// The Kith-Revision header, or empty.
  std::string revision;
};

/// A Kith server, as the commands see it.
class Api {
 public:
  static Result<Api> open(const ClientOptions& options);
  /// The server of `--from`, which may be OpenFGA. It is only read, so calls are repeated, after
  /// growing waits, while it is overloaded or failing.
  static Result<Api> open_source(const ClientOptions& options, Console& console);

  /// A refusal (4xx) is `invalid` or `not_found`, with the server's message. After any other error
  /// the request may have had its effect.
  Result<Answer> call(std::string_view method, std::string_view target, std::string_view body = {},
                      const web::Headers& headers = {});
  /// For an answer that `call` would misread. Any status is a success, and it is sent only once.
  Result<web::Response> exchange(std::string_view method, std::string_view target,
                                 std::string_view body, const web::Headers& headers,
                                 std::stop_token stop);

  /// The store that the options name or, if they name none, the only one.
  Result<Store> store();
  /// The same, but absent rather than an error if no store has that name.
  Result<std::optional<Store>> find_store();
  Result<Store> create_store();
  /// Makes these look for another name or id.
  void want_store(std::string store) { wanted_ = std::move(store); }

  /// For a refusal, or an answer that is not JSON.
  [[nodiscard]] Failure explain(web::Response response) const;
  /// For an answer that lacks `member`, or holds something else in it.
  [[nodiscard]] Failure unexpected(std::string_view member) const;

 private:
  Api(web::Client client, const ClientOptions& options);

  /// Sends it as often as `call` may.
  Result<web::Response> send(std::string_view method, std::string_view target,
                             std::string_view body, const web::Headers& headers);
  [[nodiscard]] Failure explain(const Error& error) const;
  [[nodiscard]] std::string_view expected_server() const;

  Result<Store> to_store(const Value& value) const;
  Result<std::vector<Store>> list_stores();

  web::Client client_;
  std::string url_;
  std::string wanted_;
  std::string token_;
  /// Set only for a source, and told of each wait.
  Console* source_console_ = nullptr;
  bool answered_ = false;
};

}  // namespace kith::cli
