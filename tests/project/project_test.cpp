#include "project/project.hpp"

#include <gmock/gmock.h>

#include "base/run_loop.hpp"
#include "script/pool.hpp"
#include "tests/support/results.hpp"

namespace kith::project {
namespace {

using test::error_of;
using test::must;
using testing::AllOf;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::Property;
using testing::StartsWith;

class Compile : public testing::Test {
 protected:
  Result<Compiled> run(const Files& files) { return block_on(compile(files, pool_)); }

  void expect_refused(const Files& files, const std::string& place, const std::string& cause) {
    const Result<Compiled> compiled = run(files);
    ASSERT_FALSE(compiled) << cause;
    EXPECT_EQ(compiled.error().kind, ErrorKind::invalid);
    EXPECT_THAT(compiled.error().message, AllOf(StartsWith(place + ":"), HasSubstr(cause)));
  }

 private:
  script::Pool pool_{{KITH_SCRIPT_HOST, 1}};
};

const Files library{
    {"README.md", "\xff is not read"},
    {"./model.fga", "\xef\xbb\xbfmodel\r\n  schema 1.1\r\ntype user\r\n"},
    {"conf\\book.conf.js", std::string("\xff\xfe(\0{\0}\0)\0", 10)},
    {"conf/author.conf.js", R"(({
        extract() {},
        walks: [{ direction: "backward", labels: ["wrote"], max_depth: 2,
                  properties: { books: { reduce: bfs_walk } } }, {}] }))"},
    {"streams.toml", R"(
        source = [{ topic = "changes" }, { topic = "a.b_c-1", namespace = "bob" },
                  { topic = "more", namespace = "default" }]
        [[sink]]
        view = "author"
        topic = "authors"
        [[sink]]
        view = "book"
        topic = "books"
        namespace = "default")"},
};

void expect_library(const Project& project) {
  ASSERT_EQ(project.confs.size(), 2);
  EXPECT_EQ(project.find("publisher"), nullptr);
  const Conf& book = *project.find("book");
  EXPECT_EQ(book.script.path, "conf/book.conf.js");
  EXPECT_EQ(book.script.text, "({})");
  EXPECT_FALSE(book.shape.extracts);
  const script::Shape& author = project.find("author")->shape;
  EXPECT_TRUE(author.extracts);
  const std::vector<script::Walk>& walks = author.views.at(0).walks;
  ASSERT_EQ(walks.size(), 2);
  const script::Step& first = walks[0].steps.at(0);
  EXPECT_TRUE(first.backward);
  EXPECT_THAT(first.labels, testing::Optional(ElementsAre("wrote")));
  EXPECT_EQ(first.max_depth, 2);
  EXPECT_THAT(walks[0].properties, ElementsAre("books"));
  const script::Step& plain = walks[1].steps.at(0);
  EXPECT_FALSE(plain.backward || plain.labels || plain.max_depth);
  const auto source = [](const char* topic, const char* name_space) {
    return AllOf(Field(&Source::topic, topic), Field(&Source::name_space, name_space));
  };
  EXPECT_THAT(project.sources,
              ElementsAre(source("changes", ""), source("a.b_c-1", "bob"), source("more", "")));
  EXPECT_THAT(project.sinks, ElementsAre(Property(&Sink::name, "author to authors"),
                                         Property(&Sink::name, "book in default to books")));
}

TEST_F(Compile, ReadsEveryFileHoweverItWasSaved) {
  const Compiled compiled = must(run(library));
  expect_library(compiled.project);
  ASSERT_TRUE(compiled.model);
  EXPECT_NE(compiled.model->find("user"), nullptr);
}

TEST_F(Compile, ReadsTheModulesThatFgaModListsAndNoOthers) {
  Files files{
      {"fga.mod", "schema: '1.2'\r\ncontents:\r\n- model.fga\r\n- ./functions/wiki.fga"},
      {"model.fga", "module core\ntype user"},
      {"functions\\wiki.fga", "module wiki\nextend type user\nrelations\ndefine a: [user]"}};
  const authz::Model model = must(run(files)).model.value_or(authz::Model{});
  ASSERT_NE(model.find("user", "a"), nullptr);
  EXPECT_EQ(model.find("user", "a")->origin.file, "functions/wiki.fga");

  files["fga.mod"] = "schema: '1.2'\ncontents: [model.fga]";
  expect_refused(files, "functions/wiki.fga:1", "list it in fga.mod");
  files["fga.mod"] = "schema: '1.2'\ncontents: [model.fga, blog.fga]";
  expect_refused(files, "fga.mod:2:23", "no file 'blog.fga'");
  files.erase("fga.mod");
  expect_refused(files, "model.fga:1:1", "use an fga.mod");
  expect_refused({{"fga.mod", "schema: '1.2'\ncontents: [a.fga]"},
                  {"a.fga", "module a\ntype user"},
                  {"model.fga", "model\nschema 1.1\ntype user"}},
                 "model.fga:1", "would be ignored");
}

TEST_F(Compile, NeedsNoFile) {
  const Compiled compiled = must(run({}));
  EXPECT_FALSE(compiled.model);
  EXPECT_TRUE(compiled.project.confs.empty());
  EXPECT_TRUE(must(run({{"streams.toml", ""}})).project.sources.empty());
}

TEST_F(Compile, GivesAProjectThatIsStoredAndReadBack) {
  const std::string bytes = encode(must(run(library)).project);
  expect_library(must(decode(bytes)));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_FALSE(decode(bytes.substr(0, size))) << size;
  }
  EXPECT_FALSE(decode(bytes + "x"));
  EXPECT_THAT(error_of(decode("\x07")).message, HasSubstr("unknown format 7"));
}

TEST_F(Compile, NamesTheFileAndLineOfAFault) {
  expect_refused({{"model.fga", "model\n  schema 1.1\ntypo user"}}, "model.fga:3", "typo");
  expect_refused({{"./conf/a.conf.js", "({\r\nwalk: []})"}}, "conf/a.conf.js:2", "'walk'");
  expect_refused({{"conf/a.conf.js", "({}) // é\n// caf\xe9"}}, "conf/a.conf.js:2", "not UTF-8");
  expect_refused({{"model.fga", std::string(limits::project_file_bytes + 1, ' ')}}, "model.fga:1",
                 "larger than");
}

TEST_F(Compile, ReadsAndStoresEveryKeyOfStreams) {
  const Project project =
      must(decode(encode(must(run({{"conf/a.conf.js", "({views: {b: {}}})"}, {"streams.toml", R"(
      [[source]]
      pattern = 'shop\..*'
      unavailable_value = "?"
      [[source]]
      topic = "rows"
      format = "rows"
      type = "t"
      id_field = ["x", "y"]
      version_field = "v"
      [[sink]]
      view = "b"
      elasticsearch = "http://127.0.0.1:9200/"
      index = "books"
      credentials = "search-1"
      prune = false
      [[sink]]
      view = "a"
      webhook = "http://127.0.0.1:9201/hook/")"}}))
                             .project)));
  ASSERT_EQ(project.sources.size(), 2);
  EXPECT_TRUE(project.sources[0].pattern);
  EXPECT_FALSE(project.sources[0].rows);
  EXPECT_EQ(project.sources[0].placeholder, "?");
  const RowRules rules = project.sources[1].rows.value_or(RowRules{});
  EXPECT_EQ(rules.type, "t");
  EXPECT_THAT(rules.id_fields, ElementsAre("x", "y"));
  EXPECT_EQ(rules.version_field, "v");
  ASSERT_EQ(project.sinks.size(), 2);
  EXPECT_EQ(project.sinks[0].name(), "b to http://127.0.0.1:9200/books");
  EXPECT_EQ(project.sinks[0].kind, Sink::Kind::search);
  EXPECT_EQ(project.sinks[0].credentials, "search-1");
  EXPECT_FALSE(project.sinks[0].prune);
  EXPECT_EQ(project.sinks[1].kind, Sink::Kind::webhook);
  EXPECT_EQ(project.sinks[1].target, "http://127.0.0.1:9201/hook/");
}

TEST_F(Compile, RefusesAViewsNameThatIsTakenAtItsLine) {
  const std::string text = "({fields: ['reviews', 'b'],\nviews: {\nbb: {},\nb: {}}})";
  for (const std::string path : {"conf/a.conf.js", "conf/c.conf.js"}) {
    expect_refused({{path, text}, {"conf/b.conf.js", "({})"}}, path + ":4",
                   "conf/b.conf.js already defines the view 'b'");
  }
}

TEST_F(Compile, RefusesWrongStreams) {
  const std::string source = "[[source]]\ntopic = 'in'\n";
  const std::string sink = "[[sink]]\nview = 'a'\ntopic = 'out'\n";
  const std::string rows = source + "format = 'rows'\n";
  const std::string to = "[[sink]]\nview = 'a'\n";
  const std::string search = to + "opensearch = 'http://127.0.0.1:9200'\n";
  const auto nested_key = [](std::size_t dots) {
    std::string key = "a";
    while (key.size() < 2 * dots) key += ".a";
    return key + " = 1";
  };
  const std::vector<std::tuple<std::string, int, std::string>> cases{
      {"\n[[source]\n", 2, "]"},
      {"\n[[sources]]", 2, "unknown key 'sources'"},
      {"\n[source]\ntopic = 'in'", 2, "start each source with [[source]]"},
      {"sink = ['a']", 1, "start each sink"},
      {"\n[[source]]", 2, "a source needs exactly one of topic, pattern"},
      {"[[source]]\ntopic = 1", 2, "'topic' must be a string"},
      {"[[source]]\ntopic = 'a b'", 2, "not a legal topic"},
      {"[[source]]\ntopic = '..'", 2, "not a legal topic"},
      {"[[source]]\ntopic = ''", 2, "not a legal topic"},
      {"[[source]]\ntopic = '" + std::string(250, 't') + "'", 2, "not a legal topic"},
      {source + "pattern = 'a'", 1, "exactly one of topic, pattern"},
      {"[[source]]\npattern = '*'", 2, "no regular expression"},
      {"[[source]]\npattern = ''", 2, "'pattern' is empty"},
      {source + "format = 'avro'", 3, "the format 'avro'"},
      {source + "id_field = 'id'", 3, "'id_field' needs format = \"rows\""},
      {source + "unavailable_value = 1", 3, "must be a string"},
      {rows + "type = 'a b'", 4, "the type 'a b'"},
      {rows + "id_field = []", 4, "a list of names"},
      {rows + "id_field = ['a', 1]", 4, "a list of names"},
      {rows + "version_field = ''", 4, "'version_field' is empty"},
      {to, 1, "exactly one of topic, opensearch, elasticsearch, webhook"},
      {sink + "index = 'i'", 4, "unknown key 'index'; a sink to Kafka"},
      {"[[source]]\npattern = 'o.*'\n" + sink, 5, "its own output"},
      {search, 1, "'index' is missing"},
      {search + "index = 'Books'", 4, "no index name"},
      {search + "index = 'a/b'", 4, "no index name"},
      {search + "index = '_a'", 4, "no index name"},
      {search + "index = 'i'\nprune = 'no'", 5, "true or false"},
      {search + "index = 'i'\ncredentials = 'me:secret'", 5, "not the secret itself"},
      {to + "webhook = 'http://me:secret@127.0.0.1/'", 3, "no password"},
      {to + "webhook = 'http://127.0.0.1/?key=1'", 3, "no query"},
      {to + "webhook = 'http://127.0.0.1/'\nprune = true", 4, "unknown key 'prune'; a webhook"},
      {source + "group = 'g'", 3, "unknown key 'group'"},
      {source + "namespace = 'a:b'", 3, "the namespace 'a:b'"},
      {source + source + "namespace = 'n'", 4, "already a source"},
      {"[[sink]]\nview = 'a'\nopensearch = 'x'", 3, "starts with http:// or https://"},
      {"[[sink]]\ntopic = 'out'", 1, "'view' is missing"},
      {"[[sink]]\nview = 'b'\ntopic = 'out'", 2, "no 'conf/b.conf.js'"},
      {"[[sink]]\nview = 'a'\ntopic = 'in'\n" + source, 3, "its own output"},
      {sink + sink, 4, "listed twice"},
      {nested_key(limits::toml_dots), 1, "unknown key 'a'"},
      {nested_key(400'000), 1, "dots"},
  };
  for (const auto& [text, line, cause] : cases) {
    expect_refused({{"conf/a.conf.js", "({})"}, {"streams.toml", text}},
                   fmt::format("streams.toml:{}", line), cause);
  }
}

TEST_F(Compile, RefusesPathsThatItWouldNotRead) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"name it schema.gel", {"Schema.gel", "dbschema/default.gel", "default.esdl"}},
      {"name it functions/NAME.js", {"functions/a/b.js", "Functions/a.js", "functions/a.ts"}},
      {"name it model.fga", {"Model.fga", "auth.fga", "models/model.fga", "model.fga.txt"}},
      {"name it fga.mod", {"FGA.mod", "auth/fga.mod", "fga.mod.txt"}},
      {"name it streams.toml", {"Streams.toml", "stream.toml", "conf/streams.toml"}},
      {"name it conf/TYPE.conf.js",
       {"conf/author.js", "author.conf.js", "Conf/a.conf.js", "conf/x/a.conf.js",
        "conf/a.conf.JS"}},
      {"may not hold whitespace", {"conf/a copy.conf.js", "conf/a#b.conf.js"}},
      {"inside the project folder",
       {"", "/model.fga", "../model.fga", "conf/../model.fga", "C:\\model.fga", "..\\notes"}},
  };
  for (const auto& [cause, paths] : cases) {
    for (const std::string& path : paths) {
      EXPECT_TRUE(is_project_path(path)) << path;
      expect_refused({{path, ""}}, path + ":1", cause);
    }
  }
  expect_refused({{"./streams.toml", ""}, {"streams.toml", ""}}, "streams.toml:1", "twice");
}

TEST_F(Compile, PassesOverFilesThatAreNotItsOwn) {
  for (const char* path :
       {"README.md", "events.jsonl", "kith.toml", "store.fga.yaml", "conf/notes.txt", "make.js",
        "model.fga~", "conf/a.conf.js.bak", "conf/#a.conf.js#", "conf/._a.conf.js", ".git/a.fga",
        "functions/.keep", "node_modules/karma/karma.conf.js"}) {
    EXPECT_FALSE(is_project_path(path)) << path;
    EXPECT_TRUE(run({{path, "\xff"}})) << path;
  }
}

TEST(CompileWithoutScripts, DoesNotBlameTheProject) {
  script::Pool pool({KITH_SCRIPT_HOST, 1});
  pool.stop();
  EXPECT_EQ(error_of(block_on(compile(library, pool))).kind, ErrorKind::cancelled);
}

}  // namespace
}  // namespace kith::project
