#include <absl/strings/ascii.h>

#include <chrono>

#include "base/json.hpp"
#include "base/names.hpp"
#include "base/text.hpp"
#include "ingest/formats/bulk.hpp"
#include "server/http/inflate.hpp"
#include "server/lines.hpp"
#include "server/routes.hpp"

namespace kith::server::routes {
namespace {

using ingest::BulkAction;
using Clock = std::chrono::steady_clock;

/// In one request. The answer to an action is several times as long as the action.
constexpr std::size_t most_actions = 250'000;

struct Item {
  BulkAction action;
  std::string_view document{};
};

Result<std::string> text_of(const Request& request) {
  const std::string* header = request.header("Content-Encoding");
  const std::string coding = header != nullptr ? absl::AsciiStrToLower(*header) : "identity";
  if (coding == "identity") return normalise_text(request.body);
  if (coding != "gzip" && coding != "x-gzip" && coding != "deflate") {
    return invalid("Content-Encoding is {}, and may only be gzip or deflate", quote(coding));
  }
  return inflate_body(request.body, limits::http_body_bytes).and_then(normalise_text);
}

Result<std::string> namespace_of(const Call& call) {
  std::string name = call.parameter("namespace");
  if (name.empty() || name == default_namespace) return "";
  KITH_TRY(check_name("the namespace", name));
  return name;
}

/// All actions are read before any is applied, as in Elasticsearch: one that is out of step would
/// have actions taken for documents.
Result<std::vector<Item>> read_items(const Call& call, std::string_view text) {
  if (!call.parameter("pipeline").empty()) return invalid("Kith has no ingest pipelines");
  const std::vector<std::string>& path = call.request.path;
  const std::string default_index = path.size() == 4 ? path[2] : "";
  std::vector<Item> items;
  for (Lines lines(text); const std::optional<Lines::Line> line = lines.next();) {
    if (items.size() == most_actions) {
      return refuse(request_too_large, "the body has more than {} actions", most_actions);
    }
    Result<BulkAction> action = ingest::parse_bulk_action(line->text, default_index);
    if (!action) return at(fmt::format("line {}", line->number), action.error());
    Item& item = items.emplace_back(Item{*std::move(action)});
    if (!item.action.has_document()) continue;
    const std::optional<Lines::Line> document = lines.next();
    if (!document || document->number != line->number + 1) {
      return invalid("line {}: the next line must hold this action's document", line->number);
    }
    item.document = document->text;
  }
  if (items.empty()) return invalid("the body holds no action");
  return items;
}

Value fault(std::string_view type, std::string_view reason) {
  return Value::Object{{"type", type}, {"reason", reason}};
}

/// In Kith's form and in Elasticsearch's at once.
Response refusal(const Error& error) {
  const int status = error.code == request_too_large ? 413 : 400;
  Value cause = fault("illegal_argument_exception", error.message);
  cause.set("root_cause", Value::Array(1, cause));
  return json_response(Value::Object{{"code", error.code.empty() ? "validation_error" : error.code},
                                     {"message", error.message},
                                     {"error", cause},
                                     {"status", status}},
                       status);
}

class Answer {
 public:
  void add(const BulkAction& action, const Result<ingest::Accepted>& outcome, Revision revision) {
    if (!outcome) {
      add_failure(action, 400,
                  action.fault.empty() ? "mapper_parsing_exception" : "illegal_argument_exception",
                  outcome.error().message);
    } else if (*outcome == ingest::Accepted::skipped) {
      add_failure(action, 409, "version_conflict_engine_exception",
                  action.repeats_version ? "the stored version is higher"
                                         : "the stored version is higher or the same");
    } else {
      const bool created = action.verb == BulkAction::Verb::create;
      const char* stored = created ? "created" : "updated";
      open(action, created ? 201 : 200);
      items_ += fmt::format(R"("result":"{}","_version":{},"_seq_no":{},"_primary_term":1,)"
                            R"("_shards":{{"total":1,"successful":1,"failed":0}}}}}})",
                            action.has_document() ? stored : "deleted",
                            action.version.value_or(raw(revision)), raw(revision));
    }
  }

  void add_failure(const BulkAction& action, int status, std::string_view type,
                   std::string_view reason) {
    errors_ = true;
    open(action, status);
    items_ += fmt::format(R"("error":{}}}}})", to_json(fault(type, reason)));
  }

  [[nodiscard]] Response response() const {
    const auto took = std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now() - start_);
    return {.body = fmt::format(R"({{"took":{},"errors":{},"items":[{}]}})", took.count(), errors_,
                                items_)};
  }

 private:
  void open(const BulkAction& action, int status) {
    items_ += fmt::format(R"({}{{"{}":{{"_index":{},"_id":{},"status":{},)",
                          items_.empty() ? "" : ",", action.name(), to_json(action.index),
                          action.id.empty() ? "null" : to_json(action.id), status);
  }

  Clock::time_point start_ = Clock::now();
  std::string items_;
  bool errors_ = false;
};

/// Fills up a batch that holds the messages of the first of `items`.
void read_on(std::span<const Item> items, const std::string& name_space,
             std::vector<ingest::Message>& batch) {
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < std::min(items.size(), ingest::Ingester::batch_events); ++i) {
    if (bytes >= ingest::Ingester::batch_bytes) return;
    bytes += items[i].document.size();
    if (i < batch.size()) continue;
    batch.push_back({ingest::bulk_event(items[i].action, items[i].document, name_space)});
  }
}

Reply apply_items(Call& call) {
  KITH_CO_ASSIGN(const std::string name_space, namespace_of(call));
  Answer answer;
  const Result<std::string> text = text_of(call.request);
  if (!text) co_return refusal(text.error());
  const Result<std::vector<Item>> items = read_items(call, *text);
  if (!items) co_return refusal(items.error());

  const ingest::Companion nothing_else;
  std::vector<ingest::Message> batch;
  for (std::span<const Item> left = *items; !left.empty();) {
    read_on(left, name_space, batch);
    // Each batch has the whole time, so that slow items cannot keep out the good ones after them.
    const Deadlines::Watch watch(call.deadlines, call.request.stop);
    const std::stop_token stop = watch.token();
    const Result<ingest::Ingested> ingested =
        co_await call.node.ingester.apply(call.store_id(), batch, nothing_else, stop);
    if (!ingested) {
      if (left.size() == items->size()) co_return Failure(ingested.error());
      for (const Item& item : left) {
        answer.add_failure(item.action, 503, "unavailable_shards_exception",
                           ingested.error().message);
      }
      break;
    }
    const std::size_t done = ingested->outcomes.size();
    for (std::size_t i = 0; i < done; ++i) {
      answer.add(left[i].action, ingested->outcomes[i].result, ingested->revision);
    }
    left = left.subspan(done);
    batch.erase(batch.begin(), batch.begin() + static_cast<std::ptrdiff_t>(done));
    call.revision = ingested->revision;
  }
  co_return answer.response();
}

}  // namespace

Reply bulk(Call& call) {
  KITH_CO_TRY(call.snapshot());
  co_return co_await run_apart(call.node.spawner, apply_items(call));
}

}  // namespace kith::server::routes
