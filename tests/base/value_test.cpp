#include <gmock/gmock.h>

#include "base/bytes.hpp"
#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "base/ulid.hpp"
#include "tests/support/results.hpp"

namespace kith::test {
namespace {

using testing::HasSubstr;

TEST(Value, SurvivesJsonAndMessagePackExactly) {
  const std::string text = R"({"z":[null,true,-9223372036854775808,18446744073709551615,2.0,0.1],)"
                           R"("a":{"é\n\"":"日本\u0001"},"e":[],"o":{},"big":1e+30})";
  EXPECT_EQ(to_json(must(parse_msgpack(to_msgpack(json(text))))), text);
}

TEST(Value, EqualityIgnoresTheOrderOfMembersButNotOfItems) {
  EXPECT_EQ(json(R"([{"a":1,"b":{"c":2,"d":3}}])"), json(R"([{"b":{"d":3,"c":2},"a":1}])"));
  EXPECT_NE(json("[1,2]"), json("[2,1]"));
  EXPECT_NE(json(R"({"a":1})"), json(R"({"a":1,"b":null})"));
}

TEST(Json, ErrorsNameCauseAndPlace) {
  EXPECT_THAT(error_of(parse_json(R"({"a": 1 "b": 2})")).message, HasSubstr("near byte"));
  EXPECT_THAT(error_of(parse_json(R"({"a": "b)")).message, HasSubstr("not closed"));
  EXPECT_THAT(error_of(parse_json("[18446744073709551616]")).message, HasSubstr("64 bits"));
  EXPECT_THAT(error_of(parse_json("\"caf\xe9\"")).message, HasSubstr("byte 5 is not UTF-8"));
  for (const char* text : {"", " ", "{", "[[", "]", "{\"a\":", "[1,]", "{} {}", "nul", "[{]}"}) {
    EXPECT_THAT(error_of(parse_json(text)).message, HasSubstr("not valid JSON")) << text;
  }
}

TEST(Json, AndMessagePackShareOneDepthLimit) {
  const auto nested = [](std::size_t n) { return std::string(n, '[') + "1" + std::string(n, ']'); };
  const Value deepest = json(nested(limits::value_depth));
  EXPECT_EQ(must(parse_msgpack(to_msgpack(deepest))), deepest);
  EXPECT_THAT(error_of(parse_json(nested(limits::value_depth + 1))).message, HasSubstr("nested"));
  EXPECT_FALSE(parse_msgpack(to_msgpack(Value::Array{deepest})));
}

TEST(Json, StrayBytesNeverBreakTheOutput) { EXPECT_EQ(to_json("a\xff"), "\"a\uFFFD\""); }

TEST(Json, EachCharacterIsEscapedWhereverItStands) {
  const std::vector<std::pair<std::string, std::string>> escapes{
      {"\"", "\\\""}, {"\\", "\\\\"}, {"\n", "\\n"}, {"\x1f", "\\u001f"},
      {" ", " "},     {"é", "é"},     {"", ""},      {"\xff", "\uFFFD"}};
  for (const auto& [plain, escaped] : escapes) {
    for (std::size_t place = 0; place < 40; ++place) {
      const std::string before(place / 2, 'a');
      const std::string after(place % 2 * 9, 'z');
      const std::array<std::string, 3> texts{"x", fmt::format("{}{}{}", before, plain, after), "y"};
      EXPECT_EQ(to_json(texts[1]), fmt::format("\"{}{}{}\"", before, escaped, after));
      std::string all = "!";
      append_json_wrapped(all, texts, "<", ">");
      EXPECT_EQ(all, fmt::format("!<x><{}{}{}><y>", before, escaped, after));
    }
  }
}

TEST(MessagePack, RefusesEveryTruncation) {
  const std::string bytes = to_msgpack(json(R"({"a":[1,"two",3.5]})"));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_FALSE(parse_msgpack(bytes.substr(0, size))) << size;
  }
}

TEST(ByteReader, ReadsBackAndNoticesTheEnd) {
  std::string bytes;
  put_fixed(bytes, 0x010203, 3);
  put_varint(bytes, UINT64_MAX);
  put_bytes(bytes, "text");
  ByteReader reader(bytes);
  EXPECT_EQ(reader.fixed(3), 0x010203);
  EXPECT_EQ(reader.varint(), UINT64_MAX);
  EXPECT_EQ(reader.bytes(), "text");
  EXPECT_TRUE(reader.ok() && reader.done());
  reader.varint();
  EXPECT_FALSE(reader.ok());
}

TEST(Ulid, SortsByTime) {
  const auto now = std::chrono::system_clock::now();
  EXPECT_TRUE(is_ulid(make_ulid(now)));
  EXPECT_LT(make_ulid(now), make_ulid(now + std::chrono::milliseconds(1)));
  EXPECT_FALSE(is_ulid("01ARZ3NDEKTSV4RRFFQ69G5FAI"));
}

}  // namespace
}  // namespace kith::test
