#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "base/value.hpp"
#include "cli/commands.hpp"
#include "server/client.hpp"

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

  /// A refusal (4xx) is `invalid` or `not_found`, with the server's message. After any other error
  /// the request may have had its effect.
  Result<Answer> call(std::string_view method, std::string_view target, std::string_view body = {},
                      const server::Fields& headers = {});

  /// The store that the options name or, if they name none, the only one.
  Result<Store> store();
  /// The same, but absent rather than an error if no store has that name.
  Result<std::optional<Store>> find_store();
  Result<Store> create_store();

  /// For an answer that lacks `member`, or holds something else in it.
  [[nodiscard]] Failure unexpected(std::string_view member) const;

 private:
  Api(server::Client client, const ClientOptions& options);

  Result<Store> to_store(const Value& value) const;
  Result<std::vector<Store>> list_stores();

  server::Client client_;
  std::string url_;
  std::string wanted_;
};

}  // namespace kith::cli
