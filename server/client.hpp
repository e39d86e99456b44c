#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"
#include "server/http.hpp"
#include "server/socket.hpp"

namespace kith::server {

/// A blocking HTTP client of one server, for one thread. It keeps its connection between requests.
class Client {
 public:
  /// Takes `[http://]host[:port][/prefix]`. It connects only when it first sends.
  static Result<Client> open(std::string_view url);

  /// `target` is a path and query, already percent-encoded. Any status is a success. The error's
  /// code is `unreachable` if nothing was sent. A request is never sent twice.
  Result<Response> send(std::string_view method, std::string_view target,
                        std::string_view body = {}, const Fields& headers = {});

  static constexpr std::string_view unreachable = "unreachable";

 private:
  Client(HostPort address, std::string prefix);

  Result<> connect();
  Result<Response> receive();

  HostPort address_;
  std::string prefix_;
  Socket socket_;
};

}  // namespace kith::server
