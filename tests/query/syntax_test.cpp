#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/limits.hpp"
#include "query/syntax/parser.hpp"
#include "tests/query/cases.hpp"
#include "tests/query/printed.hpp"

namespace kith::query::syntax {
namespace {

using test::repeat;
using testing::EndsWith;

std::string statements(const std::string& text) {
  std::string all;
  for (const ExprPtr& one : parse_query(text))
    all += (all.empty() ? "" : "; ") + test::printed(one);
  return all;
}

std::string outcome(const std::string& text) { return test::outcome(statements, text); }

class Queries : public testing::TestWithParam<const char*> {};

TEST_P(Queries, GiveTheirTrees) { test::expect_outcomes(statements, GetParam()); }

TEST_P(Queries, AreReadOrRefusedWhenDamaged) {
  test::expect_damage_is_refused(statements, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Syntax, Queries, testing::Values("tokens", "expressions", "statements"));

TEST(Syntax, ReadsFilesFromWindows) {
  EXPECT_EQ(outcome("\ufeffselect 1 # one\r\n\t+ 2;\r\n'a\\\r\n  b'\r\n"),
            "(select (+ 1 2)); 'ab'");
}

TEST(Syntax, RefusesWhatIsNotText) {
  EXPECT_EQ(outcome("'\xff'"), "EdgeQLSyntaxError at `\xff`: this byte is not UTF-8");
  EXPECT_THAT(outcome(std::string("'\0'", 3)), EndsWith("the character U+0000 is not allowed"));
  const std::string turn{'\xe2', '\x80', '\xae'};
  EXPECT_THAT(outcome("1 # " + turn), EndsWith("the character U+202E is not allowed"));
  EXPECT_THAT(outcome(" # nothing"), EndsWith("expected a statement, found the end"));
}

TEST(Syntax, SpansCoverANodeWithItsOperandsParentheses) {
  const std::string text = " (a).b + f(c) ;";
  const auto source = [&](const ExprPtr& expr) {
    return text.substr(expr->span.begin, expr->span.end - expr->span.begin);
  };
  const ExprPtr sum = parse_query(text)[0];
  const auto& operands = std::get<Call>(sum->node).arguments;
  EXPECT_EQ(source(sum), "(a).b + f(c)");
  EXPECT_EQ(source(operands[0].value), "(a).b");
  EXPECT_EQ(source(std::get<Step>(operands[0].value->node).from), "a");
  EXPECT_EQ(source(operands[1].value), "f(c)");
}

TEST(Syntax, NoTreeIsTooDeep) {
  struct Nesting {
    std::string start, before, middle, after, end;
  };
  const std::vector<Nesting> nestings{{"", "(", "1", ")", ""},
                                      {"", "[", "1", "]", ""},
                                      {"", "f(", "1", ")", ""},
                                      {"", "not ", "a", "", ""},
                                      {"", "<str>", "a", "", ""},
                                      {"", "", "a", " + a", ""},
                                      {"", "", "a", " ?? a", ""},
                                      {"", "", "a", ".b", ""},
                                      {"", "", "a", "[0]", ""},
                                      {"", "", "a", " {b}", ""},
                                      {"", "", "a", " union b except c", ""},
                                      {"", "a if b else ", "c", "", ""},
                                      {"", "for x in y ", "select x", "", ""},
                                      {"", "with x := ", "1", " select x", ""},
                                      {"", "'\\(", "1", ")'", ""},
                                      {"'", "\\(1)", "", "", "'"},
                                      {"a ", "{b: ", "{c}", "}", ""},
                                      {"<", "array<", "str", ">", ">a"},
                                      {"a is ", "", "b", " | b", ""},
                                      {"a is ", "(", "b", ")", ""},
                                      {"for x in ", "<str>", "y", "", " union x"},
                                      {"group a by ", "{", ".b", "}", ""}};
  for (const Nesting& one : nestings) {
    const auto nested = [&](std::size_t levels) {
      return one.start + repeat(one.before, levels) + one.middle + repeat(one.after, levels) +
             one.end;
    };
    SCOPED_TRACE(nested(2));
    EXPECT_NO_THROW(std::ignore = parse_query(nested(limits::query_depth / 3)));
    for (const std::size_t levels : {limits::query_depth + 1, std::size_t{50'000}}) {
      EXPECT_TRUE(outcome(nested(levels)).ends_with("this is nested more than 200 levels deep"));
    }
  }
  // Neither the parentheses nor any one chain is too long here, but the tree is.
  EXPECT_THAT(outcome(repeat("(", 20) + "a" + repeat(repeat(".b", 20) + ")", 20)),
              EndsWith("this is nested more than 200 levels deep"));
}

TEST(Syntax, LongListsAreFlat) {
  for (const std::string& text :
       {"{" + repeat("1,", 100'000) + "}", "[" + repeat("1,", 100'000) + "]",
        repeat("1 union ", 99'999) + "1"}) {
    const ExprPtr list = parse_query(text)[0];
    EXPECT_EQ(std::get<Collection>(list->node).items.size(), 100'000U);
    EXPECT_EQ(list->height, 2U);
  }
}

TEST(Syntax, BoundsWhatATextMakes) {
  EXPECT_THAT(outcome(std::string(limits::query_bytes + 1, ' ')),
              EndsWith("the text is longer than 4194304 bytes"));
  std::string keys;
  for (int key = 0; key < 40; ++key) keys += fmt::format(".k{}, ", key);
  EXPECT_THAT(outcome("group a by cube(" + keys + ")"), EndsWith("more than 1000000 parts"));
  EXPECT_THAT(outcome("{" + repeat("1e9999n,", 10'000) + "}"), EndsWith("more than 1000000 parts"));
}

}  // namespace
}  // namespace kith::query::syntax
