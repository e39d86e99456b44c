#include "cli/api.hpp"

#include "base/json.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"

namespace kith::cli {
namespace {

using server::percent_encode;

/// Listing ends once it has more stores than a message names.
constexpr std::size_t named_stores = 10;

std::string list_of(const std::vector<Store>& stores) {
  std::string text;
  for (std::size_t i = 0; i < stores.size(); ++i) {
    if (i == named_stores) return text + "\n  ...";
    text += fmt::format("\n  {}  {}", stores[i].id, printable(stores[i].name));
  }
  return text;
}

ErrorKind kind_of(int status) {
  if (status == 404) return ErrorKind::not_found;
  return status / 100 == 4 ? ErrorKind::invalid : ErrorKind::unavailable;
}

}  // namespace

std::string Store::path(std::string_view rest) const {
  return fmt::format("/stores/{}{}", percent_encode(id), rest);
}

Result<Api> Api::open(const ClientOptions& options) {
  KITH_ASSIGN(server::Client client, server::Client::open(options.url));
  return Api(std::move(client), options);
}

Api::Api(server::Client client, const ClientOptions& options)
    : client_(std::move(client)), url_(options.url), wanted_(options.store) {}

Result<Answer> Api::call(std::string_view method, std::string_view target, std::string_view body,
                         const server::Fields& headers) {
  const auto response = client_.send(method, target, body, headers);
  if (!response && response.error().code == server::Client::unreachable) {
    return fail(ErrorKind::unavailable,
                "cannot reach {} ({}); start a server with 'kith serve --data DIR', or name one "
                "with --url or KITH_URL",
                url_, response.error().message);
  }
  if (!response) {
    return fail(ErrorKind::unavailable, "the request to {} failed: {}", url_,
                response.error().message);
  }

  Result<Value> value = response->body.empty() ? Value() : parse_json(response->body);
  if (value && response->status / 100 == 2) {
    const std::string* revision = response->header("Kith-Revision");
    return Answer{*std::move(value), revision != nullptr ? *revision : ""};
  }
  if (const std::string* message = value ? (*value)["message"].string() : nullptr) {
    return fail(kind_of(response->status), "{}", *message);
  }
  return fail(kind_of(response->status), "{} answered with status {} and {}; is it a Kith server?",
              url_, response->status, response->body.empty() ? "no body" : quote(response->body));
}

Result<Store> Api::store() {
  KITH_ASSIGN(std::optional<Store> found, find_store());
  if (found) return *std::move(found);
  return fail(ErrorKind::not_found,
              "no store is named {}; 'kith apply DIR --store NAME' creates one", quote(wanted_));
}

Result<std::optional<Store>> Api::find_store() {
  if (is_ulid(wanted_)) {
    const auto answer = call("GET", "/stores/" + wanted_);
    if (answer) return to_store(answer->body);
    if (answer.error().kind != ErrorKind::not_found) return Failure(answer.error());
  }
  KITH_ASSIGN(const std::vector<Store> stores, list_stores());
  if (stores.size() == 1) return stores.front();
  if (stores.empty() && wanted_.empty()) {
    return invalid("the server has no store yet; 'kith apply DIR --store NAME' creates one");
  }
  if (stores.empty() && is_ulid(wanted_)) return invalid("no store has the id {}", wanted_);
  if (stores.empty()) return std::nullopt;
  if (wanted_.empty()) {
    return invalid("the server has several stores; name one with --store or KITH_STORE:{}",
                   list_of(stores));
  }
  return invalid("several stores are named {}; give the id of one with --store:{}", quote(wanted_),
                 list_of(stores));
}

Result<Store> Api::create_store() {
  KITH_ASSIGN(const Answer answer,
              call("POST", "/stores", to_json(Value::Object{{"name", wanted_}})));
  return to_store(answer.body);
}

Failure Api::unexpected(std::string_view member) const {
  return fail(ErrorKind::internal, "the answer of {} has no valid '{}'; is it a Kith server?", url_,
              member);
}

Result<Store> Api::to_store(const Value& value) const {
  if (value["id"].string() == nullptr) return unexpected("id");
  if (value["name"].string() == nullptr) return unexpected("name");
  return Store{*value["id"].string(), *value["name"].string()};
}

Result<std::vector<Store>> Api::list_stores() {
  std::vector<Store> stores;
  std::string token;
  do {
    std::string target = "/stores?page_size=100";
    if (!wanted_.empty()) target += "&name=" + percent_encode(wanted_);
    if (!token.empty()) target += "&continuation_token=" + percent_encode(token);
    KITH_ASSIGN(const Answer page, call("GET", target));
    if (page.body["stores"].array() == nullptr) return unexpected("stores");
    for (const Value& item : *page.body["stores"].array()) {
      KITH_ASSIGN(Store store, to_store(item));
      if (wanted_.empty() || store.name == wanted_) stores.push_back(std::move(store));
    }
    const std::string* next = page.body["continuation_token"].string();
    token = next != nullptr ? *next : "";
  } while (!token.empty() && stores.size() <= named_stores);
  return stores;
}

}  // namespace kith::cli
