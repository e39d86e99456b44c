#include "ingest/event.hpp"

#include <gmock/gmock.h>

#include "base/limits.hpp"
#include "tests/support/results.hpp"

namespace kith::ingest {
namespace {

using test::must;

Result<Event> with(const std::string& members, std::string_view name_space = "") {
  return parse_event(R"({"type": "t", "id": "1", "doc": {}, )" + members + "}", name_space);
}

TEST(Event, ReadsEveryField) {
  const Event event = must(parse_event(
      "\xef\xbb\xbf"
      R"({"namespace": "n", "type": "book", "id": "a:b#c", "version": 3, "doc": {"x": [1]}})",
      "other"));
  EXPECT_EQ(event.name_space, "n");
  EXPECT_EQ(event.type, "book");
  EXPECT_EQ(event.id, "a:b#c");
  EXPECT_EQ(event.version, 3U);
  EXPECT_EQ(event.document, test::json(R"({"x": [1]})"));
}

TEST(Event, TakesTheCommonSpellings) {
  EXPECT_EQ(must(with(R"("id": 18446744073709551615)")).id, "18446744073709551615");
  EXPECT_EQ(must(with(R"("version": 18446744073709551615)")).version, UINT64_MAX);
  EXPECT_EQ(must(with(R"("version": "12")")).version, 12U);
  EXPECT_EQ(must(with(R"("version": 12.0)")).version, 12U);
  EXPECT_EQ(must(with(R"("version": null)")).version, std::nullopt);
  EXPECT_EQ(must(with(R"("namespace": null)", "n")).name_space, "n");
  EXPECT_EQ(must(with(R"("namespace": "default")", "n")).name_space, "");
  EXPECT_EQ(must(with(R"("namespace": "")", "n")).name_space, "");
  EXPECT_EQ(must(with(R"("revision": 1, "session": 2, "ts": 3)")).version, std::nullopt);
  EXPECT_TRUE(must(with(R"("deleted": true)")).document.is_null());
  EXPECT_FALSE(must(with(R"("deleted": false)")).document.is_null());
}

TEST(Event, AnErrorNamesItsCause) {
  const std::vector<std::pair<Result<Event>, std::string>> cases{
      {parse_event(R"({"type": )", ""), "JSON"},
      {parse_event("[]", ""), "the event is an array, not an object"},
      {parse_event("{}", ""), R"(the event has no "type")"},
      {parse_event(R"({"type": "t"})", ""), R"(the event has no "id")"},
      {parse_event(std::string(limits::event_bytes + 1, ' '), ""), "the limit is 16777216"},
      {with(R"("type": [])"), R"("type" is an array, and must be a string)"},
      {with(R"("type": "a:b")"), "the type"},
      {with(R"("namespace": "a b")"), "the namespace"},
      {with(R"("id": 1.5)"), "must be a string or a whole number"},
      {with(R"("id": "")"), "the id is empty"},
      {with(R"("id": "*")"), "stands for every object"},
      {with(R"("id": ")" + std::string(limits::id_bytes + 1, 'i') + "\""), "longer than 1024"},
      {with(R"("version": -1)"), "the version '-1'"},
      {with(R"("version": 1.5)"), "the version '1.5'"},
      {with(R"("version": "18446744073709551616")"), "from 0 to 2^64 - 1"},
      {with(R"("deleted": "yes")"), R"("deleted" is a string, and must be true or false)"},
      {with(R"("verison": 2)"), R"('verison'; did you mean "version"?)"},
      {with(R"("delete": true)"), R"(did you mean "deleted"?)"},
      {with(R"("Name_Space": "n")"), R"(did you mean "namespace"?)"},
      {with(R"("doc": null)"), R"(neither "doc" nor "deleted")"},
      {with(R"("doc": "text")"), R"("doc" is a string, and must be an object)"},
  };
  for (const auto& [result, cause] : cases) {
    ASSERT_FALSE(result) << cause;
    EXPECT_EQ(result.error().kind, ErrorKind::invalid);
    EXPECT_THAT(result.error().message, testing::HasSubstr(cause));
  }
}

}  // namespace
}  // namespace kith::ingest
