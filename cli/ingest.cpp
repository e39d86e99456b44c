// The commands about sources and dead letters.

#include "base/json.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "cli/api.hpp"
#include "cli/table.hpp"

namespace kith::cli {
namespace {

std::string query_of(const Ingest& command) {
  std::string query;
  const auto add = [&](std::string_view name, const std::string& value) {
    if (!value.empty())
      query += fmt::format("{}{}={}", query.empty() ? "" : "&", name, percent_encode(value));
  };
  add("stage", command.stage);
  add("place", command.place);
  for (const std::string& id : command.ids) add("id", id);
  return query;
}

void print_status(const Value& status, Console& console) {
  if (items_of(status["sources"]).empty()) {
    console.print("No record has been read from a source.");
  } else {
    print_table(items_of(status["sources"]),
                {"topic", "partition", "next_offset", "lag", "applied", "skipped", "rejected"},
                console);
  }
  for (const Value& extraction : items_of(status["extractions"])) {
    console.print(fmt::format("Extracting {} again: {} of {}", text_of(extraction["type"]),
                              text_of(extraction["done"]), text_of(extraction["total"])));
  }
  for (const Value& index : items_of(status["indexes"])) {
    if (index["ready"] == true) continue;
    console.print(fmt::format("Building the index of {}.{}", text_of(index["type"]),
                              text_of(index["property"])));
  }
  for (const Value& trouble : items_of(status["troubles"])) {
    console.print(fmt::format("Failing since {}: {}: {}", text_of(trouble["since"]),
                              text_of(trouble["job"]), text_of(trouble["message"])));
  }
  std::string counts;
  for (const char* stage : {"source", "extraction", "view", "sink"}) {
    const Value& count = status["dead_letters"][stage];
    if (count != 0)
      counts += fmt::format("{}{} {}", counts.empty() ? "" : ", ", text_of(count), stage);
  }
  console.print(counts.empty()
                    ? "No dead letters."
                    : fmt::format("Dead letters: {}{}. `kith ingest dead-letters` lists them.",
                                  status["dead_letters_capped"] == true ? "at least " : "",
                                  counts));
}

void print_letter(const Value& letter, Console& console) {
  const auto of = [&](std::string_view member) { return text_of(letter[member]); };
  const std::string what = letter["document"].is_null() ? fmt::format("partition {}, offset {}",
                                                                      of("partition"), of("offset"))
                                                        : of("document");
  console.print(
      fmt::format("{}  {}  {} {}: {}", of("id"), of("time"), of("stage"), of("place"), what));
  console.print("  " + of("cause"));
}

Result<> list_letters(const Ingest& command, bool json, Api& api, const Store& store,
                      Console& console) {
  const std::string query = query_of(command);
  const std::string target = store.path("/dead-letters?" + query + (query.empty() ? "" : "&") +
                                        "page_size=100&continuation_token=");
  std::size_t count = 0;
  std::string token;
  do {
    KITH_ASSIGN(const Answer page, api.call("GET", target + token));
    if (page.body["continuation_token"].string() == nullptr)
      return api.unexpected("continuation_token");
    for (const Value& letter : items_of(page.body["dead_letters"])) {
      json ? console.print_json(to_json(letter) + '\n') : print_letter(letter, console);
      ++count;
    }
    token = *page.body["continuation_token"].string();
  } while (!token.empty());
  if (count == 0 && !json) console.print("No dead letters.");
  return {};
}

Result<> retry(const Ingest& command, bool json, Api& api, const Store& store, Console& console) {
  console.show_progress("retrying");
  KITH_ASSIGN(const Answer answer,
              api.call("POST", store.path("/dead-letters/retry?" + query_of(command))));
  const auto of = [&](std::string_view member) { return text_of(answer.body[member]); };
  if (json) {
    console.print_json(to_json(answer.body) + '\n');
  } else {
    console.print(fmt::format(
        "{} applied, {} skipped as out of date, {} given back to a view or sink, {} failed again",
        of("applied"), of("skipped"), of("requeued"), of("failed")));
  }
  if (answer.body["more"] == true)
    return invalid("there are more than one retry takes; run it again");
  if (answer.body["failed"] != 0)
    return invalid("{} still fail; `kith ingest dead-letters` says why", of("failed"));
  return {};
}

}  // namespace

Result<> execute(const Ingest& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  for (const std::string& id : command.ids) {
    KITH_ASSIGN(const Answer found,
                api.call("GET", store.path("/dead-letters?id=" + percent_encode(id))));
    if (items_of(found.body["dead_letters"]).empty())
      return invalid("there is no dead letter {}", quote(id));
  }
  if (command.action == Ingest::Action::dead_letters)
    return list_letters(command, options.json, api, store, console);
  if (command.action == Ingest::Action::retry)
    return retry(command, options.json, api, store, console);

  const bool status = command.action == Ingest::Action::status;
  KITH_ASSIGN(const Answer answer,
              status ? api.call("GET", store.path("/ingest"))
                     : api.call("POST", store.path("/dead-letters/discard?" + query_of(command))));
  if (options.json) {
    console.print_json(to_json(answer.body) + '\n');
  } else if (status) {
    print_status(answer.body, console);
  } else {
    console.print(text_of(answer.body["discarded"]) + " discarded");
  }
  return {};
}

}  // namespace kith::cli
