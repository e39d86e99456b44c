#include "server/client.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "server/wire.hpp"

namespace kith::server {
namespace {

constexpr std::chrono::seconds connect_time{10};
/// Far above a server's own deadline, whose error says more.
constexpr std::chrono::seconds silence_time{600};

bool send_all(const Socket& socket, std::string_view bytes, int flags) {
  while (!bytes.empty()) {
    const ssize_t size = ::send(socket.descriptor(), bytes.data(), bytes.size(), flags);
    if (size < 0 && errno != EINTR) return false;
    if (size > 0) bytes.remove_prefix(static_cast<std::size_t>(size));
  }
  return true;
}

}  // namespace

Result<Client> Client::open(std::string_view url) {
  std::string_view rest = url;
  if (rest.starts_with("http://")) rest.remove_prefix(std::string_view("http://").size());
  if (rest.find("://") != std::string_view::npos) {
    return invalid("the URL {} must start with http://", quote(url));
  }
  while (rest.ends_with('/')) rest.remove_suffix(1);
  std::string authority(rest.substr(0, rest.find('/')));
  const std::string_view prefix = rest.substr(authority.size());
  if (authority.ends_with(']') || authority.find(':') == std::string::npos) authority += ":80";
  auto address = parse_host_port(authority);
  const bool plain = std::ranges::all_of(
      rest, [](char each) { return each > ' ' && each != '?' && each != '#' && each != '@'; });
  if (!address || address->host.empty() || !plain) {
    return invalid("{} is not a URL such as http://127.0.0.1:8080", quote(url));
  }
  return Client(*std::move(address), std::string(prefix));
}

Client::Client(HostPort address, std::string prefix)
    : address_(std::move(address)), prefix_(std::move(prefix)) {}

Result<Response> Client::send(std::string_view method, std::string_view target,
                              std::string_view body, const Fields& headers) {
  KITH_TRY(connect());
  std::string head =
      fmt::format("{} {}{} HTTP/1.1\r\nHost: {}\r\n", method, prefix_, target, to_string(address_));
  if (!body.empty()) head += "Content-Type: application/json\r\n";
  if (!body.empty() || method != "GET") head += fmt::format("Content-Length: {}\r\n", body.size());
  for (const auto& [name, value] : headers) head += fmt::format("{}: {}\r\n", name, value);
  head += "\r\n";

  const bool sent = send_all(socket_, head, MSG_NOSIGNAL | (body.empty() ? 0 : MSG_MORE)) &&
                    send_all(socket_, body, MSG_NOSIGNAL);
  // A server that stopped reading may have said why.
  auto response = receive();
  if (!sent || !response) socket_ = {};
  return response;
}

Result<> Client::connect() {
  // Between requests, a socket is readable only if the server has closed it.
  pollfd watched{socket_.descriptor(), POLLIN, 0};
  if (socket_.is_open() && poll(&watched, 1, 0) == 0) return {};
  auto socket = Socket::connect(address_, connect_time);
  if (!socket) {
    socket.error().code = unreachable;
    return Failure(std::move(socket).error());
  }
  socket_ = *std::move(socket);
  socket_.set_timeout(silence_time);
  return {};
}

Result<Response> Client::receive() {
  ResponseReader reader;
  std::string input;
  std::array<char, 16 * limits::kib> received{};
  for (bool complete = false; !complete;) {
    const ssize_t size = recv(socket_.descriptor(), received.data(), received.size(), 0);
    if (size < 0 && errno == EINTR) continue;
    if (size < 0 && errno == EAGAIN) {
      return fail(ErrorKind::deadline, "no answer came for {} seconds", silence_time.count());
    }
    if (size < 0) return fail(ErrorKind::unavailable, "{}", std::generic_category().message(errno));
    if (size == 0) {
      if (reader.read_end()) break;
      return fail(ErrorKind::unavailable, "the connection closed before the answer was whole");
    }
    std::string_view unread = input.append(received.data(), static_cast<std::size_t>(size));
    KITH_ASSIGN(complete, reader.read(unread));
    input.erase(0, input.size() - unread.size());
  }
  if (!reader.keep_alive()) socket_ = {};
  return std::move(reader.response());
}

}  // namespace kith::server
