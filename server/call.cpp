#include "server/call.hpp"

#include <charconv>

#include "base/json.hpp"
#include "base/text.hpp"

namespace kith::server {

Result<graph::Snapshot> Call::snapshot() {
  KITH_ASSIGN(graph::Snapshot latest, node.backend.replica.snapshot(store_id()));
  revision = latest.revision();
  return latest;
}

Result<Value> Call::json() const {
  Result<Value> body =
      parse_json(request.body.empty() ? "{}" : without_byte_order_mark(request.body));
  if (!body) return at("the body", body.error());
  if (body->object() == nullptr) return invalid("the body is {}, not an object", body->type_name());
  return body;
}

std::string Call::parameter(std::string_view name) const {
  const std::string* value = request.parameter(name);
  return value == nullptr ? "" : *value;
}

Result<std::size_t> Call::page_size() const {
  const std::string text = parameter("page_size");
  if (text.empty()) return limits::default_page_size;
  std::size_t size = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), size);
  if (error == std::errc() && *end == '\0' && size >= 1 && size <= limits::page_size) return size;
  return refuse("page_size_invalid", "page_size is {}, and must be from 1 to {}", quote(text),
                limits::page_size);
}

Response json_response(const Value& body, int status) { return {status, to_json(body)}; }

}  // namespace kith::server
