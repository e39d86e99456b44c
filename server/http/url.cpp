#include "server/http/url.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "base/text.hpp"

namespace kith::server {
namespace {

template <class Number>
bool parse_whole(std::string_view text, Number& number, int base) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  return error == std::errc() && end == text.end();
}

/// Removes and returns the text before the first `separator`, and drops the separator.
std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

/// `plus` is what '+' stands for.
Result<> percent_decode(std::string_view text, char plus, std::string& out) {
  out = text;
  std::size_t size = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      out[size++] = text[i] == '+' ? plus : text[i];
      continue;
    }
    const std::string_view digits = text.substr(i + 1, 2);
    std::uint8_t byte = 0;
    if (digits.size() != 2 || !parse_whole(digits, byte, 16)) {
      return invalid("{} in the URL is not a percent-escape; write % itself as %25",
                     quote(text.substr(i, 3)));
    }
    out[size++] = static_cast<char>(byte);
    i += 2;
  }
  out.resize(size);
  return {};
}

}  // namespace

Result<HostPort> parse_host_port(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.size() > 2 && host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (colon == std::string_view::npos ||
      host.find_first_of(bracketed ? "[]/ " : "[]/ :") != std::string_view::npos) {
    return invalid("{} is not HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080", quote(text));
  }
  HostPort address{std::string(host)};
  if (!parse_whole(text.substr(colon + 1), address.port, 10)) {
    return invalid("the port of {} is not a number from 0 to 65535", quote(text));
  }
  return address;
}

std::string to_string(const HostPort& address) {
  if (address.host.find(':') != std::string::npos) {
    return fmt::format("[{}]:{}", address.host, address.port);
  }
  return fmt::format("{}:{}", address.host, address.port);
}

Result<> parse_target(std::string_view target, Request& request) {
  std::string_view path = take_until(target, '?');
  if (path.starts_with("http://") || path.starts_with("https://")) {
    const std::size_t slash = path.find('/', path.find("//") + 2);
    path = slash == std::string_view::npos ? "/" : path.substr(slash);
  }
  if (!path.starts_with('/')) return invalid("the path {} does not start with /", quote(path));
  path.remove_prefix(1);
  const bool ends_empty = path.ends_with('/');
  while (!path.empty()) {
    KITH_TRY(percent_decode(take_until(path, '/'), '+', request.path.emplace_back()));
  }
  if (ends_empty) request.path.emplace_back();

  while (!target.empty()) {
    std::string_view pair = take_until(target, '&');
    if (pair.empty()) continue;
    auto& [name, value] = request.query.emplace_back();
    KITH_TRY(percent_decode(take_until(pair, '='), ' ', name));
    KITH_TRY(percent_decode(pair, ' ', value));
  }
  return {};
}

}  // namespace kith::server
