// The commands about views.

#include <thread>

#include "base/json.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "cli/api.hpp"
#include "cli/table.hpp"
#include "cli/transfer/output_file.hpp"

namespace kith::cli {
namespace {

constexpr std::chrono::milliseconds look_time{200};

/// Views trail the graph, so this asks for one that holds everything published so far.
Result<web::Headers> up_to_date(Api& api, const Store& store) {
  KITH_ASSIGN(const Answer now, api.call("GET", store.path()));
  if (now.revision.empty()) return api.unexpected("Kith-Revision");
  return web::Headers{{"Kith-At-Least", now.revision}};
}

/// All of them if `name` is empty.
Result<Value::Array> read_status(Api& api, const Store& store, const std::string& name,
                                 const web::Headers& headers = {}) {
  KITH_ASSIGN(const Answer answer, api.call("GET", store.path("/views"), {}, headers));
  if (answer.body["views"].array() == nullptr) return api.unexpected("views");
  Value::Array views = *answer.body["views"].array();
  std::erase_if(views, [&](const Value& view) { return !name.empty() && view["name"] != name; });
  if (!name.empty() && views.empty())
    return invalid("the store {} has no view {}", quote(store.name), quote(name));
  return views;
}

std::string progress_of(const Value& view) {
  const Value& rebuild = view["rebuild"];
  if (rebuild.is_null()) return text_of(view["state"]);
  return fmt::format("rebuilding, {} of {}", text_of(rebuild["done"]), text_of(rebuild["total"]));
}

std::string activity_of(const Value& sink) {
  if (!sink["trouble"].is_null()) return "failing: " + text_of(sink["trouble"]);
  if (sink["activity"] == "resending") {
    return fmt::format("resending, {} of {}", text_of(sink["resent"]), text_of(sink["to_resend"]));
  }
  if (sink["activity"] != "") return text_of(sink["activity"]);
  return sink["pending"] == 0 ? "current" : "sending";
}

void print_status(Value::Array views, bool json, Console& console) {
  if (json) return console.print_json(to_json(Value::Object{{"views", views}}) + '\n');
  Value::Array sinks;
  for (Value& view : views) {
    view.set("state", progress_of(view));
    for (const Value& sink : items_of(view["sinks"])) {
      sinks.emplace_back(Value::Object{
          {"sink", sink["name"]},
          {"pending", text_of(sink["pending"]) + (sink["pending_capped"] == true ? "+" : "")},
          {"sent", sink["sent"]},
          {"state", activity_of(sink)}});
    }
  }
  print_table(views, {"name", "type", "lag_ms", "waiting", "state"}, console);
  if (sinks.empty()) return;
  console.print("");
  print_table(sinks, {"sink", "pending", "sent", "state"}, console);
}

/// What a rebuild still has to do; empty once it is done.
std::string work_left(const Value& view) {
  if (!view["rebuild"].is_null()) return progress_of(view);
  for (const Value& sink : items_of(view["sinks"])) {
    if (sink["activity"] != "") return text_of(sink["name"]) + ": " + activity_of(sink);
  }
  return {};
}

/// Fails if the view, or one of its sinks, lacks a document.
Result<> check_whole(Api& api, const Store& store, const Value& view) {
  std::vector<std::pair<std::string, std::string>> places{{"view", text_of(view["name"])}};
  for (const Value& sink : items_of(view["sinks"]))
    places.emplace_back("sink", text_of(sink["name"]));
  for (const auto& [stage, place] : places) {
    KITH_ASSIGN(
        const Answer page,
        api.call("GET", store.path(fmt::format("/dead-letters?page_size=1&stage={}&place={}", stage,
                                               percent_encode(place)))));
    if (items_of(page.body["dead_letters"]).empty()) continue;
    return invalid("the {} {} lacks documents; `kith ingest dead-letters` says why", stage,
                   quote(place));
  }
  return {};
}

}  // namespace

Result<> execute(const ViewGet& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  KITH_ASSIGN(const web::Headers headers, up_to_date(api, store));
  std::string target = store.path(
      fmt::format("/views/{}/{}", percent_encode(command.view), percent_encode(command.id)));
  if (!command.name_space.empty()) target += "?namespace=" + percent_encode(command.name_space);
  if (!command.type.empty())
    target += (command.name_space.empty() ? "?type=" : "&type=") + percent_encode(command.type);
  KITH_ASSIGN(const Answer answer, api.call("GET", target, {}, headers));
  console.print_json((options.json ? to_json(answer.body) : to_indented_json(answer.body)) + '\n');
  return {};
}

Result<> execute(const ViewStatus& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  KITH_ASSIGN(Value::Array views, read_status(api, store, command.view));
  print_status(std::move(views), options.json, console);
  return {};
}

Result<> execute(const ViewRebuild& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  KITH_ASSIGN(const Answer ordered,
              api.call("POST", store.path("/views/" + percent_encode(command.view) + "/rebuild")));
  for (std::string reported;; std::this_thread::sleep_for(look_time)) {
    KITH_ASSIGN(Value::Array views,
                read_status(api, store, command.view, {{"Kith-At-Least", ordered.revision}}));
    const std::string left = work_left(views[0]);
    if (left.empty() || command.no_wait) {
      print_status(views, options.json, console);
      return command.no_wait ? Result<>() : check_whole(api, store, views[0]);
    }
    if (left.find(": failing: ") != std::string::npos && std::exchange(reported, left) != left)
      console.report("kith: " + left);
    console.show_progress(left);
  }
}

Result<> execute(const ViewExport& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  KITH_ASSIGN(const web::Headers headers, up_to_date(api, store));
  std::unique_ptr<OutputFile> file;
  if (!command.output.empty() && command.output != "-") {
    KITH_ASSIGN(file, OutputFile::create(command.output));
  }
  const std::string target =
      store.path("/views/" + percent_encode(command.view) + "?continuation_token=");
  std::size_t count = 0;
  std::size_t failures = 0;
  std::string token;
  do {
    KITH_ASSIGN(const Answer page, api.call("GET", target + token, {}, headers));
    if (page.body["continuation_token"].string() == nullptr)
      return api.unexpected("continuation_token");
    std::string lines;
    for (const Value& document : items_of(page.body["documents"])) {
      if (document["failure"].is_null()) {
        lines += to_json(document) + '\n';
        ++count;
      } else if (failures++ == 0) {
        console.report(
            fmt::format("{}: {}", quote(text_of(document["id"])), text_of(document["failure"])));
      }
    }
    if (file) {
      KITH_TRY(file->write(lines));
      console.show_progress(fmt::format("{} documents", count));
    } else {
      console.print_json(lines);
    }
    token = *page.body["continuation_token"].string();
  } while (!token.empty());
  if (file) KITH_TRY(file->commit());
  if (failures == 0) return {};
  return invalid(
      "{} are written, but {} could not be derived; `kith ingest dead-letters` lists those", count,
      failures);
}

}  // namespace kith::cli
