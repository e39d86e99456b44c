#include "cli/api.hpp"

#include <charconv>
#include <thread>

#include "base/json.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"

namespace kith::cli {
namespace {

/// Listing ends once it has more stores than a message names.
constexpr std::size_t named_stores = 10;

/// With the waits between them, about two minutes.
constexpr int source_attempts = 10;
constexpr std::chrono::milliseconds first_wait{250};
constexpr std::chrono::milliseconds longest_wait{60'000};

std::chrono::milliseconds wait_after(int attempt, const Result<web::Response>& response) {
  std::chrono::milliseconds wait = first_wait * (1 << (attempt - 1));
  if (const std::string* asked = response ? response->header("Retry-After") : nullptr) {
    unsigned seconds = 0;
    const char* end = asked->data() + asked->size();
    if (std::from_chars(asked->data(), end, seconds).ec == std::errc()) {
      wait = std::chrono::seconds(seconds);
    }
  }
  return std::min(wait, longest_wait);
}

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
  web::Settings settings{.ca_file = options.ca_file};
  if (!options.token.empty()) settings.headers = {{"Authorization", "Bearer " + options.token}};
  KITH_ASSIGN(web::Client client, web::Client::open(options.url, std::move(settings)));
  return Api(std::move(client), options);
}

Result<Api> Api::open_source(const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, open(options));
  api.source_console_ = &console;
  return api;
}

Api::Api(web::Client client, const ClientOptions& options)
    : client_(std::move(client)),
      url_(options.url),
      wanted_(options.store),
      token_(options.token) {}

Result<Answer> Api::call(std::string_view method, std::string_view target, std::string_view body,
                         const web::Headers& headers) {
  auto response = send(method, target, body, headers);
  if (!response) return explain(response.error());
  Result<Value> value = response->body.empty() ? Value() : parse_json(response->body);
  if (!value || response->status / 100 != 2) return explain(*std::move(response));
  const std::string* revision = response->header("Kith-Revision");
  return Answer{*std::move(value), revision != nullptr ? *revision : ""};
}

Result<web::Response> Api::exchange(std::string_view method, std::string_view target,
                                    std::string_view body, const web::Headers& headers,
                                    std::stop_token stop) {
  auto response = client_.send(method, target, body, headers, stop);
  if (response || response.error().kind == ErrorKind::cancelled) return response;
  return explain(response.error());
}

Result<web::Response> Api::send(std::string_view method, std::string_view target,
                                std::string_view body, const web::Headers& headers) {
  for (int attempt = 1;; ++attempt) {
    auto response = client_.send(method, target, body, headers);
    answered_ = answered_ || response;
    // A server that has never answered is more likely misnamed than down.
    const bool passing = response ? response->status == 429 || response->status / 100 == 5
                                  : answered_ && response.error().kind != ErrorKind::invalid;
    if (source_console_ == nullptr || !passing || attempt == source_attempts) return response;
    const std::chrono::milliseconds wait = wait_after(attempt, response);
    source_console_->show_progress(fmt::format(
        "{}: {}; trying again in {} ms", url_,
        response ? fmt::format("status {}", response->status) : response.error().message,
        wait.count()));
    std::this_thread::sleep_for(wait);
  }
}

Failure Api::explain(const Error& error) const {
  const bool source = source_console_ != nullptr;
  if (error.code == web::Client::unreachable) {
    return fail(ErrorKind::unavailable, "cannot reach {} ({}){}", url_, error.message,
                source ? ""
                       : "; start a server with 'kith serve --data DIR', or name one with --url "
                         "or KITH_URL");
  }
  if (error.code == web::Client::untrusted) {
    return fail(ErrorKind::unavailable, "cannot trust {} ({}); name its authority with {}", url_,
                error.message, source ? "--from-ca-file" : "--ca-file");
  }
  return fail(ErrorKind::unavailable, "the request to {} failed: {}", url_, error.message);
}

Failure Api::explain(web::Response response) const {
  const bool source = source_console_ != nullptr;
  const ErrorKind kind = kind_of(response.status);
  // Some servers repeat the token that they refuse.
  for (std::size_t at = 0;
       !token_.empty() && (at = response.body.find(token_, at)) != std::string::npos; at += 3) {
    response.body.replace(at, token_.size(), "***");
  }
  if (response.status == 401) {
    return fail(kind, "{} {}; set {}", url_, token_.empty() ? "needs a token" : "refused the token",
                source ? "KITH_FROM_TOKEN, or give --from-token-file" : "KITH_TOKEN");
  }
  const Result<Value> value = parse_json(response.body);
  if (const std::string* message = value ? (*value)["message"].string() : nullptr) {
    if (!source) return fail(kind, "{}", *message);
    return fail(kind, "{} answered with status {}: {}", url_, response.status, *message);
  }
  return fail(kind, "{} answered with status {} and {}; is it {}?", url_, response.status,
              response.body.empty() ? "no body" : quote(response.body), expected_server());
}

std::string_view Api::expected_server() const {
  return source_console_ != nullptr ? "the HTTP port of OpenFGA or Kith" : "a Kith server";
}

Result<Store> Api::store() {
  KITH_ASSIGN(std::optional<Store> found, find_store());
  if (found) return *std::move(found);
  if (source_console_ != nullptr) {
    return fail(ErrorKind::not_found, "{} has no store named {}", url_, quote(wanted_));
  }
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
  const bool source = source_console_ != nullptr;
  if (stores.empty() && wanted_.empty()) {
    if (source) return invalid("{} has no store", url_);
    return invalid("the server has no store yet; 'kith apply DIR --store NAME' creates one");
  }
  if (stores.empty() && is_ulid(wanted_)) return invalid("no store has the id {}", wanted_);
  if (stores.empty()) return std::nullopt;
  if (wanted_.empty()) {
    return invalid("the server has several stores; name one with {}:{}",
                   source ? "--from-store" : "--store or KITH_STORE", list_of(stores));
  }
  return invalid("several stores are named {}; give the id of one with {}:{}", quote(wanted_),
                 source ? "--from-store" : "--store", list_of(stores));
}

Result<Store> Api::create_store() {
  KITH_ASSIGN(const Answer answer,
              call("POST", "/stores", to_json(Value::Object{{"name", wanted_}})));
  return to_store(answer.body);
}

Failure Api::unexpected(std::string_view member) const {
  return fail(ErrorKind::internal, "the answer of {} has no valid '{}'; is it {}?", url_, member,
              expected_server());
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
