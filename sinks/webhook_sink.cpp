#include "sinks/webhook_sink.hpp"

#include "base/json.hpp"
#include "base/names.hpp"
#include "sinks/http_destination.hpp"

namespace kith::sinks {
namespace {

class Webhook final : public HttpDestination {
 public:
  Webhook(web::Client client, Credentials credentials, std::string store_id,
          const project::Sink& sink)
      : HttpDestination(std::move(client), std::move(credentials)),
        store_id_(std::move(store_id)),
        view_(sink.view),
        last_slashes_(sink.target.substr(sink.target.find_last_not_of('/') + 1)) {}

 private:
  Result<web::Response> post(std::span<const Item> items, Revision revision,
                             const std::stop_token& stop) override {
    std::string body = fmt::format(R"({{"store":{},"view":{},"revision":{},"documents":[)",
                                   to_json(store_id_), to_json(view_), raw(revision));
    for (const Item& item : items) {
      body += R"({"id":)";
      append_json_string(body, item.id);
      body += R"(,"namespace":)";
      append_json_string(
          body, item.name_space.empty() ? std::string_view(default_namespace) : item.name_space);
      if (!item.subtype.empty()) append_json_string(body += R"(,"type":)", item.subtype);
      body += R"(,"document":)";
      body += item.json ? std::string_view(*item.json) : "null";
      body += &item == &items.back() ? "}" : "},";
    }
    body += "]}";
    return client().send("POST", last_slashes_, body, {}, stop);
  }

  [[nodiscard]] Result<std::vector<Verdict>> judge_items(const web::Response& /*response*/,
                                                         std::span<const Item> items,
                                                         Revision /*revision*/) const override {
    return std::vector<Verdict>(items.size());
  }

  [[nodiscard]] Verdict judge_request(const web::Response& response) const override {
    const int status = response.status;
    Verdict verdict{Verdict::Kind::held, describe(status, response.body)};
    if (status == 400 || status == 413 || status == 422) verdict.kind = Verdict::Kind::refused;
    if (status == 429) verdict.kind = Verdict::Kind::busy;
    return verdict;
  }

  std::string store_id_;
  std::string view_;
  /// A client drops these from its URL.
  std::string last_slashes_;
};

}  // namespace

Result<std::unique_ptr<Destination>> open_webhook(const std::string& store_id,
                                                  const project::Sink& sink,
                                                  const Credentials& credentials) {
  KITH_ASSIGN(web::Client client, HttpDestination::connect(sink.target, credentials));
  return std::make_unique<Webhook>(std::move(client), credentials, store_id, sink);
}

}  // namespace kith::sinks
