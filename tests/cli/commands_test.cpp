#include <sys/stat.h>

#include <semaphore>
#include <thread>

#include "server/http/listener.hpp"
#include "tests/cli/program.hpp"

namespace kith::cli {
namespace {

using server::Request;
using server::Response;
using test::json;
using test::must;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* first_id = "01ARZ3NDEKTSV4RRFFQ69G5FAV";
constexpr const char* second_id = "01BX5ZZKBKACTAV9WEVGEMMVRZ";

Value store(const char* id, const char* name) { return Value::Object{{"id", id}, {"name", name}}; }

/// Rejects each line that holds "bad", and skips each that holds "old".
Response take_events(const Request& request) {
  std::istringstream body(request.body);
  int applied = 0;
  int skipped = 0;
  Value::Array rejected;
  int number = 0;
  for (std::string line; std::getline(body, line);) {
    ++number;
    if (line.find("bad") != std::string::npos) {
      rejected.emplace_back(Value::Object{{"line", number}, {"message", "it is bad"}});
    } else {
      ++(line.find("old") != std::string::npos ? skipped : applied);
    }
  }
  return {200, to_json(Value::Object{
                   {"applied", applied}, {"skipped", skipped}, {"rejected", rejected}})};
}

/// Against a server that keeps a list of stores, and gives what is under a store to `answer`.
class Commands : public Program {
 protected:
  Commands() {
    listener->serve([this](const Request& request) { return handle(request); });
    environment["KITH_URL"] = "http://" + listener->address();
  }

  void answer_with(int status, const std::string& body) {
    answer = [=](const Request&) { return Response{status, body}; };
  }

  Value::Array stores{store(first_id, "drive")};
  std::function<Response(const Request&)> answer;
  std::vector<Request> requests;
  std::unique_ptr<server::Listener> listener = must(server::Listener::open({"127.0.0.1:0"}));

 private:
  Task<Response> handle(const Request& request) { co_return route(request); }

  Response route(const Request& request) {
    if (request.path.size() > 2) return answer(requests.emplace_back(request));
    if (request.method == "POST") {
      stores.push_back(store(second_id, json(request.body)["name"].string()->c_str()));
      return {201, to_json(stores.back())};
    }
    if (request.path.size() == 1) return list(request);
    const auto found = std::ranges::find(stores, Value(request.path[1]),
                                         [](const Value& each) { return each["id"]; });
    if (found == stores.end()) return server::error_response(404, "store_id_not_found", "none");
    if (request.method == "GET") return {200, to_json(*found), {{"Kith-Revision", "42"}}};
    stores.erase(found);
    return {204};
  }

  /// A page looks at one store, and so may be empty.
  Response list(const Request& request) {
    const std::string* token = request.parameter("continuation_token");
    const std::string* name = request.parameter("name");
    const std::size_t index = token != nullptr ? token->size() : 0;
    Value::Array page;
    if (index < stores.size() && (name == nullptr || stores[index]["name"] == Value(*name))) {
      page.push_back(stores[index]);
    }
    const std::string next(index + 1 < stores.size() ? index + 1 : 0, '+');
    return {200, to_json(Value::Object{{"stores", page}, {"continuation_token", next}})};
  }
};

TEST_F(Commands, CheckSucceedsWithEitherAnswer) {
  answer_with(200, R"({"allowed": false})");
  EXPECT_EQ(kith({"check", "user:anne", "view", "file:1"}), 0) << err;
  EXPECT_EQ(out, "denied\n");
  EXPECT_THAT(requests.at(0).path, ElementsAre("stores", first_id, "check"));
  EXPECT_EQ(json(requests.at(0).body),
            json(R"({"tuple_key":{"user":"user:anne","relation":"view","object":"file:1"}})"));
  answer_with(200, R"({"allowed": true})");
  EXPECT_EQ(kith({"--json", "check", "a", "b", "c"}), 0);
  EXPECT_EQ(out, "{\"allowed\":true}\n");
}

TEST_F(Commands, ListsObjectsInOrder) {
  answer_with(200, R"({"objects": ["file:b\n", "file:a"]})");
  EXPECT_EQ(kith({"list-objects", "user:anne", "can_view", "file"}), 0);
  EXPECT_EQ(out, "file:a\nfile:b\\x0a\n");
  EXPECT_EQ(json(requests.at(0).body),
            json(R"({"user":"user:anne","relation":"can_view","type":"file"})"));
}

TEST_F(Commands, ViewGetWaitsForTheCurrentRevision) {
  answer_with(200, R"({"name": "é\u009b"})");
  EXPECT_EQ(kith({"view", "get", "author", "a/1 ?", "--namespace", "x&y"}), 0) << err;
  EXPECT_EQ(out, "{\n  \"name\": \"é\\u009b\"\n}\n");
  EXPECT_THAT(requests.at(0).path, ElementsAre("stores", first_id, "views", "author", "a/1 ?"));
  EXPECT_EQ(*requests.at(0).parameter("namespace"), "x&y");
  EXPECT_EQ(*requests.at(0).header("Kith-At-Least"), "42");
  EXPECT_EQ(kith({"view", "get", "author", "check", "--json"}), 0) << err;
  EXPECT_EQ(out, "{\"name\":\"é\\u009b\"}\n");
}

TEST_F(Commands, FindTheStoreOrSayHow) {
  answer_with(200, R"({"allowed": true})");
  const auto outcome = [&](std::vector<std::string> words) {
    words.insert(words.end(), {"check", "a", "b", "c"});
    return kith(words) == 0 ? requests.back().path.at(1) : err;
  };
  stores.push_back(store(second_id, "a shop"));
  EXPECT_THAT(outcome({}), HasSubstr("several stores; name one with --store"));
  EXPECT_EQ(outcome({"--store", "a shop"}), second_id);
  EXPECT_THAT(outcome({"--store", "other"}), HasSubstr("no store is named 'other'"));
  environment["KITH_STORE"] = "drive";
  EXPECT_EQ(outcome({}), first_id);
  stores.back() = store(second_id, "drive");
  EXPECT_THAT(outcome({}), HasSubstr("several stores are named 'drive'"));
  EXPECT_EQ(outcome({"--store", second_id}), second_id);
  stores.clear();
  EXPECT_THAT(outcome({"--store", second_id}), HasSubstr("no store has the id"));
  environment.erase("KITH_STORE");
  EXPECT_THAT(outcome({}), HasSubstr("no store yet"));
}

TEST_F(Commands, ExplainFailures) {
  answer_with(400, R"({"code": "x", "message": "one\ntwo\u001b[2J"})");
  EXPECT_EQ(kith({"check", "a", "b", "c"}), 1);
  EXPECT_EQ(err, "kith: one\ntwo\\x1b[2J\n");
  for (const char* body : {"<html>", "{}"}) {
    answer_with(200, body);
    EXPECT_EQ(kith({"check", "a", "b", "c"}), 1);
    EXPECT_THAT(err, HasSubstr("is it a Kith server?"));
  }
  listener->stop();
  EXPECT_EQ(kith({"check", "a", "b", "c"}), 1);
  EXPECT_THAT(err, testing::MatchesRegex("kith: cannot reach [^\n]*kith serve[^\n]*--url[^\n]*\n"));
}

TEST_F(Commands, QuerySendsEachStatementWithItsSettingsAndTheLastRevision) {
  answer = [this](const Request&) {
    return Response{
        200, R"({"data":[1.10]})", {{"Kith-Revision", std::to_string(requests.size())}}};
  };
  const char* text = "select <int64>$n; configure session reset simple_scoping; select <str>$n;";
  EXPECT_EQ(kith({"query", "--var", "n=12", text, "--no-simple-scoping"}), 0) << err;
  EXPECT_EQ(out, "{1.10}\n{1.10}\n");
  ASSERT_EQ(requests.size(), 2);
  EXPECT_THAT(requests[0].path, ElementsAre("stores", first_id, "edgeql"));
  EXPECT_EQ(json(requests[0].body), json(R"({"query": "select <int64>$n", "variables": {"n": 12},
                                            "config": {"simple_scoping": false}})"));
  EXPECT_EQ(json(requests[1].body),
            json(R"({"query": "select <str>$n", "variables": {"n": "12"}, "config": {}})"));
  EXPECT_EQ(requests[0].header("Kith-At-Least"), nullptr);
  ASSERT_NE(requests[1].header("Kith-At-Least"), nullptr);
  EXPECT_EQ(*requests[1].header("Kith-At-Least"), "1");
}

TEST_F(Commands, QueryExplainsAnswersThatHoldNoData) {
  for (const int status : {200, 400}) {
    answer_with(status,
                R"({"error": {"type": "QueryError", "message": "no", "start": 7, "end": 9}})");
    EXPECT_EQ(kith({"query", "# first\n  select xy"}), 1);
    EXPECT_EQ(err, "kith: query:2:10: QueryError: no\n  select xy\n         ^^\n");
  }
  answer_with(200, R"({"error": {"type": "QueryTimeoutError", "message": "too slow"}})");
  EXPECT_EQ(kith({"query", "select 1; select 2"}), 1);
  EXPECT_EQ(err, "kith: QueryTimeoutError: too slow\nstopped at statement 1 of 2\n");
  answer_with(503, R"({"code": "unavailable", "message": "stopping"})");
  EXPECT_EQ(kith({"query", "select 1"}), 1);
  EXPECT_EQ(err, "kith: stopping\n");
  for (const char* body : {"<html>", "{}", R"({"data": 1})", R"({"error": 1})"}) {
    answer_with(200, body);
    EXPECT_EQ(kith({"query", "select 1"}), 1);
    EXPECT_THAT(err, HasSubstr("is it a Kith server?"));
  }
}

TEST_F(Commands, ApplySendsOnlyTheProjectAndCreatesTheStore) {
  write("model.fga", utf16("model\r\n"));
  write("conf/book.conf.js", "({})");
  write("README.md", "\xff");
  std::filesystem::create_directory_symlink(folder.path(), folder.path() / "conf/loop");
  answer_with(200, R"({"authorization_model_id":"M","views":["a","b"],"sources":1,"sinks":0})");
  EXPECT_EQ(kith({"apply", folder.path(), "--store", "shop"}), 0) << err;
  EXPECT_EQ(out, fmt::format("Applied the project to the new store 'shop' ({}).\n"
                             "  model:   M\n  views:   a, b\n  sources: 1\n",
                             second_id));
  EXPECT_EQ(requests.at(0).method, "PUT");
  EXPECT_EQ(json(requests.at(0).body),
            json(R"j({"files": {"model.fga": "model\n", "conf/book.conf.js": "({})"}})j"));
  EXPECT_EQ(kith({"apply", folder.path(), "--store", "shop", "--json"}), 0);
  EXPECT_EQ(json(out)["store_id"], Value(second_id));
  EXPECT_EQ(stores.size(), 2);
}

TEST_F(Commands, AnInvalidProjectChangesNothing) {
  const auto refusal = [&](const std::string& path, const std::string& name) {
    EXPECT_EQ(kith({"apply", path, "--store", name}), 1);
    EXPECT_THAT(stores, ElementsAre(store(first_id, "drive")));
    return err;
  };
  EXPECT_THAT(refusal(folder.path(), "new"), HasSubstr("holds no project file"));
  EXPECT_THAT(refusal(folder.path() / "no", "new"), HasSubstr("No such file"));
  EXPECT_THAT(refusal(write("model.fga", "model # é\n\xe9"), "new"), HasSubstr("Not a directory"));
  EXPECT_THAT(refusal(folder.path(), "new"), HasSubstr("model.fga: line 2"));
  write("model.fga", "model");
  answer_with(400, R"({"message": "model.fga:1: no schema"})");
  EXPECT_EQ(refusal(folder.path(), "new"), "kith: model.fga:1: no schema\n");
  EXPECT_EQ(refusal(folder.path(), "drive"), "kith: model.fga:1: no schema\n");
}

TEST_F(Commands, PublishReportsTrueLinesAcrossBatchesAndFiles) {
  answer = take_events;
  std::string text = "{}\r\nbad\r\n\r\n";
  for (int i = 0; i < 2500; ++i) text += std::string(1000, 'x') + "\r\n";
  const std::string first = write("first", text + "old\r\nbad");
  const std::string second = write("second", "[\n {\n },\n {\"bad\":\n 1}\n]");
  EXPECT_EQ(kith({"publish", first, second}), 1);
  EXPECT_EQ(out, "2502 applied, 1 skipped, 3 rejected\n");
  EXPECT_EQ(err, fmt::format("{0}:2: it is bad\n{0}:2505: it is bad\n{1}:4: it is bad\n"
                             "kith: 3 events were rejected\n",
                             first, second));
  EXPECT_EQ(requests.size(), 4);
  for (const Request& request : requests) EXPECT_LE(request.body.size(), limits::mib);
}

TEST_F(Commands, PublishesPlainDocuments) {
  answer = take_events;
  const std::string file = write("books", "{\"id\":\"bad\"}\n{}\n{\"id\":1}\n");
  EXPECT_EQ(kith({"publish", file, "--type", "book", "--json"}), 1);
  EXPECT_EQ(json(out), json(fmt::format(R"({{"applied": 1, "skipped": 0, "rejected": [
      {{"file": "{0}", "line": 1, "message": "it is bad"}},
      {{"file": "{0}", "line": 2, "message": "the document has no 'id'"}}]}})",
                                        file)));
  EXPECT_THAT(requests.at(0).body, HasSubstr(R"({"type":"book","id":"1","doc":{"id":1}})"));
}

TEST_F(Commands, PublishSaysHowFarItGot) {
  const std::string file = write("events", "\n{}\n");
  EXPECT_EQ(kith({"publish", file, folder.path() / "missing"}), 1);
  EXPECT_THAT(err, HasSubstr("missing: No such file"));
  EXPECT_TRUE(requests.empty());
  answer_with(503, R"({"message": "the disk is full"})");
  EXPECT_EQ(kith({"publish", file, file}), 1);
  EXPECT_EQ(err, "kith: the disk is full\nthe events from " + file + ":2 on are not confirmed\n");
  EXPECT_EQ(requests.size(), 1);
}

TEST_F(Commands, PublishDoesNotHoldBackTheEventsOfAQuietPipe) {
  const std::string pipe = folder.path() / "pipe";
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  std::counting_semaphore<> arrived{0};
  answer = [&](const Request& request) {
    arrived.release();
    return take_events(request);
  };
  const std::jthread writer([&] {
    std::ofstream stream(pipe);
    stream << "{}\n" << std::flush;
    arrived.acquire();
    stream << "{}\n";
  });
  terminal = true;
  EXPECT_EQ(kith({"publish", pipe}), 0);
  EXPECT_EQ(out, "2 applied, 0 skipped, 0 rejected\n");
  EXPECT_THAT(err, HasSubstr("pipe: 1 applied"));
}

}  // namespace
}  // namespace kith::cli
