#include "server/http/wire.hpp"
#include "base/percent.hpp"

#include <gmock/gmock.h>

#include "base/limits.hpp"
#include "server/http/url.hpp"
#include "tests/support/results.hpp"

namespace kith::server {
namespace {

using test::error_of;
using test::must;
using testing::HasSubstr;
using Path = std::vector<std::string>;
using Step = RequestReader::Step;

Step read_in_pieces(RequestReader& reader, std::string_view bytes, std::size_t piece_bytes) {
  std::string input;
  Step step = Step::needs_more;
  for (std::size_t at = 0; at < bytes.size() && step == Step::needs_more; at += piece_bytes) {
    std::string_view unread = input.append(bytes.substr(at, piece_bytes));
    step = reader.read(unread);
    input.erase(0, input.size() - unread.size());
  }
  return step;
}

Response refusal_of(std::string_view bytes, std::size_t piece_bytes = 1000) {
  RequestReader reader;
  EXPECT_EQ(read_in_pieces(reader, bytes, piece_bytes), Step::refused) << bytes.substr(0, 100);
  return reader.take_refusal();
}

Request target(std::string_view text) {
  Request request;
  must(parse_target(text, request));
  return request;
}

TEST(Url, SplitsBeforeItDecodes) {
  const Request request = target("/stores/a%2Fb+c/%e2%82%AC?name=a+b%26c&&flag&x=1=2");
  EXPECT_EQ(request.path, (Path{"stores", "a/b+c", "€"}));
  EXPECT_EQ(request.query, (Fields{{"name", "a b&c"}, {"flag", ""}, {"x", "1=2"}}));
  EXPECT_EQ(request.parameter("Name"), nullptr);
  EXPECT_EQ(target("/").path, Path{});
  EXPECT_EQ(target("/a//b/").path, (Path{"a", "", "b", ""}));
  EXPECT_EQ(target("http://localhost:1/a?b").path, Path{"a"});
}

TEST(Url, EncodesEveryByte) {
  std::string bytes;
  for (int byte = 0; byte < 256; ++byte) bytes += static_cast<char>(byte);
  const Request request = target(fmt::format("/{0}?{0}={0}", percent_encode(bytes)));
  EXPECT_EQ(request.path, Path{bytes});
  EXPECT_EQ(request.query, (Fields{{bytes, bytes}}));
}

TEST(Url, ReadsAddresses) {
  for (const char* text : {"127.0.0.1:80", "localhost:0", "[::1]:65535", ":8080"}) {
    EXPECT_EQ(to_string(must(parse_host_port(text))), text);
  }
  for (const char* text : {"", "8080", "a:", "a:65536", "a:-1", "::1:80", "[::1]", "http://a:1"}) {
    EXPECT_THAT(error_of(parse_host_port(text)).message, HasSubstr(fmt::format("'{}'", text)));
  }
}

TEST(RequestReader, ReadsTheSameHoweverTheBytesAreCut) {
  for (const std::string_view rest : {"Content-Length: 11\r\n\r\nhello world",
                                      "Transfer-Encoding: Chunked\r\n\r\n5;x=y\r\nhello\r\n6\r\n "
                                      "world\r\n0\r\nLate: 1\r\n\r\n"}) {
    const std::string bytes = "\r\nPUT /a?b=c HTTP/1.1\r\nKith-At-Least: 7\r\n" + std::string(rest);
    RequestReader reader;
    for (std::size_t piece_bytes = 1; piece_bytes <= bytes.size(); ++piece_bytes) {
      ASSERT_EQ(read_in_pieces(reader, bytes, piece_bytes), Step::complete) << piece_bytes;
      const Request& request = reader.request();
      EXPECT_EQ(request.method, "PUT");
      EXPECT_EQ(request.path, Path{"a"});
      EXPECT_EQ(*request.header("kith-at-least"), "7");
      EXPECT_EQ(request.header("Late"), nullptr);
      EXPECT_EQ(request.body, "hello world");
      reader.reset();
    }
  }
}

TEST(RequestReader, RefusesWhatIsMalformed) {
  const std::string post = "POST / HTTP/1.1\r\n";
  for (const std::string& bytes : std::vector<std::string>{
           "\x16\x03\x01 hello", "GET / HTTP/2.0\r\n\r\n", "GET a HTTP/1.1\r\n\r\n",
           "GET /% HTTP/1.1\r\n\r\n", "GET /%4 HTTP/1.1\r\n\r\n", "GET /?a=%-1 HTTP/1.1\r\n\r\n",
           post + "no colon\r\n\r\n", post + "Content-Length: -1\r\n\r\n",
           post + "Content-Length: 1\r\nContent-Length: 2\r\n\r\n",
           post + "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n",
           post + "Transfer-Encoding: gzip\r\n\r\n",
           post + "Transfer-Encoding: gzip, chunked\r\n\r\n",
           post + "Transfer-Encoding: chunked\r\n\r\nxyz\r\n"}) {
    const Response refusal = refusal_of(bytes);
    EXPECT_EQ(refusal.status, 400) << bytes;
    EXPECT_EQ(test::json(refusal.body)["code"], Value("malformed_request"));
  }
  EXPECT_THAT(refusal_of("GET /5%off HTTP/1.1\r\n\r\n").body, HasSubstr("'%of'"));
  EXPECT_EQ(refusal_of(post + "Expect: more\r\n\r\n").status, 417);
}

TEST(RequestReader, BoundsEveryPartOfARequest) {
  const std::string post = "POST / HTTP/1.1\r\n";
  const std::string chunked = post + "Transfer-Encoding: chunked\r\n\r\n";
  const std::string filler(2 * limits::http_head_bytes, 'a');
  std::string many = post;
  while (many.size() <= limits::http_head_bytes) many += "A: b\r\n";
  EXPECT_EQ(refusal_of(many + "\r\n", 7).status, 431);
  EXPECT_EQ(refusal_of("GET /" + filler).status, 431);
  EXPECT_EQ(refusal_of(post + "A: " + filler).status, 431);
  EXPECT_EQ(refusal_of(chunked + "1;" + filler).status, 431);
  EXPECT_EQ(refusal_of(chunked + "0\r\nA: " + filler).status, 431);
  EXPECT_EQ(refusal_of(post + "Expect: 100-continue\r\nContent-Length: 67108865\r\n\r\n").status,
            413);
  const std::string body(limits::http_body_bytes + 1, 'a');
  EXPECT_EQ(refusal_of(chunked + "fffffff\r\n" + body, limits::mib).status, 413);
}

TEST(ResponseHead, FramesTheBody) {
  std::string head;
  EXPECT_FALSE(append_head(head, {204}, {.keep_alive = true}));
  EXPECT_EQ(head, "HTTP/1.1 204 No Content\r\n\r\n");
  head.clear();
  EXPECT_TRUE(append_head(head, {299, "up", {{"content-type", "text/plain\r\nA: b"}}}, {}));
  EXPECT_EQ(head,
            "HTTP/1.1 299 \r\nContent-Length: 2\r\nConnection: close\r\n"
            "content-type: text/plain  A: b\r\n\r\n");
}

TEST(ResponseReader, KnowsWhetherAResponseIsWhole) {
  ResponseReader until_end;
  std::string_view input = "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 201 Created\r\n\r\nbody";
  EXPECT_FALSE(must(until_end.read(input)));
  EXPECT_TRUE(until_end.read_end());
  EXPECT_EQ(until_end.response().status, 201);
  EXPECT_EQ(until_end.response().body, "body");

  ResponseReader cut;
  input = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nbody";
  EXPECT_FALSE(must(cut.read(input)));
  EXPECT_FALSE(cut.read_end());

  input = "SSH-2.0-Something\r\n";
  EXPECT_THAT(error_of(ResponseReader().read(input)).message, HasSubstr("not HTTP"));
}

}  // namespace
}  // namespace kith::server
