#include <gmock/gmock.h>

#include "cli/query/caret.hpp"
#include "cli/query/history_file.hpp"
#include "cli/query/parameters.hpp"
#include "cli/query/readable.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::cli {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Each with a `;` if it has ended.
std::vector<std::string> split(std::string_view text) {
  std::vector<std::string> texts;
  for (const Statement& each : split_statements(text)) {
    texts.push_back(std::string(each.text) + (each.ended ? ";" : ""));
  }
  return texts;
}

TEST(Statements, AreCutAtSemicolonsWithoutBlanksAndComments) {
  EXPECT_THAT(split(" a b ;; # c; 'd\n e # f\n g;h # i"), ElementsAre("a b;", "e # f\n g;", "h"));
  EXPECT_THAT(split(" ;\n# a;"), IsEmpty());
  EXPECT_THAT(split("a); b"), ElementsAre("a);", "b"));
}

TEST(Statements, GoOnThroughStringsAndBrackets) {
  for (const std::string whole :
       {"';'", R"("';")", R"('\';')", R"('\\')", R"(r'\')", R"(rb"\")", R"(b'\';')", R"(bar'\';')",
        "'#'", "`;'`", "`a``;`", "$$;'$$", "$a$ $$; $a$", "$0 + $a", "$`;`", "(;[;{;}])", "'(;'",
        R"x('a \(f(';', ")")) ;')x", "'\n;\n'"}) {
    EXPECT_THAT(split(whole + ";x"), ElementsAre(whole + ";", "x"));
  }
  for (const std::string open : {"';", "'\\", "r';", "`;", "$a$;$b$;", "(;", "{[];", "'\\(1);"}) {
    EXPECT_THAT(split(open), ElementsAre(open));
  }
}

std::string readable(std::string_view json, std::size_t columns = 80) {
  const std::optional<ExactJson> data = read_exact_json(json);
  return data ? to_readable(*data, columns) : "not JSON";
}

TEST(Readable, ShortThingsAreOnOneLine) {
  EXPECT_EQ(readable("[]"), "{}\n");
  EXPECT_EQ(readable(R"( [ 1 , true, "a", [ ], [null] ] )"), "{1, true, 'a', [], [null]}\n");
  EXPECT_EQ(readable(R"([{"a": null, "@b": {"c d": 1, "": 2}}])"),
            "{{a: {}, @b: {'c d': 1, '': 2}}}\n");
}

TEST(Readable, OnlyWhatDoesNotFitIsBroken) {
  const char* json = R"([{"name": "Anne", "books": [{"title": "潮汐"}, {"title": "Salt"}]}])";
  EXPECT_EQ(readable(json, 46), R"({
  {
    name: 'Anne',
    books: [{title: '潮汐'}, {title: 'Salt'}],
  },
}
)");
  EXPECT_THAT(readable(json, 45), HasSubstr("    books: [\n      {title: '潮汐'},\n"));
  EXPECT_EQ(readable("[[]]", 1), "{\n  [],\n}\n");
}

TEST(Readable, NumbersKeepEveryDigit) {
  const std::string numbers = "-123456789012345678901234567890, 0.10000000000000000000001, 1e+400";
  EXPECT_EQ(readable('[' + numbers + ']'), '{' + numbers + "}\n");
}

TEST(Readable, NoStringCanDriveTheTerminal) {
  EXPECT_EQ(readable(R"([{"\u001b": "'\\\"\n\t\u0000\u007f\u009b\u202e\u00eb\ud83d\ude00"}])"),
            R"({{'\x1b': '\'\\"\n\t\x00\x7f\u009b\u202eë😀'}})"
            "\n");
}

TEST(ExactJson, RefusesWhatIsNotJson) {
  for (const char* text : {"", "[", "[1,]", "[1 2]", "1 2", "01", "1.", "-", "1e", "nul", "\"a",
                           "\"\\", R"("\q")", "{1:2}", R"({"a" 1})", R"({"a":})", "[}"}) {
    EXPECT_FALSE(read_exact_json(text)) << text;
  }
  EXPECT_TRUE(read_exact_json(std::string(400, '[') + std::string(400, ']')));
  EXPECT_FALSE(read_exact_json(std::string(1'000'000, '[')));
}

std::string under(const std::string& text, std::string_view part, std::size_t columns = 80) {
  return underline(text, text.find(part), text.find(part) + part.size(), columns);
}

TEST(Caret, RunsUnderThePlaceOnItsFirstLine) {
  EXPECT_EQ(under("a\nselect nam;\nb", "nam"), "select nam;\n       ^^^");
  EXPECT_EQ(under("a (b\r\n c)", "(b\r\n c)"), "a (b\n  ^^");
}

TEST(Caret, CountsColumnsAndNotBytes) {
  EXPECT_EQ(under("\t'潮e\u0301' + 汐x", "汐x"), "    '潮e\u0301' + 汐x\n            ^^^");
  EXPECT_EQ(under("\x1b\xff x", "x"), "\uFFFD\uFFFD x\n   ^");
}

TEST(Caret, TakesAnyOffsets) {
  EXPECT_EQ(underline("ab", 2, 2, 80), "ab\n  ^");
  EXPECT_EQ(underline("ab", 9, 99, 80), "ab\n  ^");
  EXPECT_EQ(underline("ab\ncd", 2, 3, 80), "ab\n  ^");
  EXPECT_EQ(underline("aëb", 2, 0, 80), "aëb\n ^");
  EXPECT_EQ(underline("", 0, 0, 0), "\n^");
}

TEST(Caret, CutsALongLineAroundThePlace) {
  const std::string side(100, '-');
  EXPECT_EQ(under(side + "xy" + side, "xy", 21), "...-------xy-----...\n          ^^");
  EXPECT_EQ(under("xy" + side, "xy", 21), "xy------------...\n^^");
  EXPECT_EQ(under(side + "xy", "xy", 21), "...------------xy\n               ^^");
  EXPECT_EQ(under("a" + side, side, 21), "a-------------...\n ^^^^^^^^^^^^^");
}

std::string variables(std::string_view query, std::string_view assignment) {
  Parameters parameters;
  const Result<std::string> json = parameters.assign(assignment).and_then([&] {
    return parameters.to_json_for(split_statements(query).at(0));
  });
  return json ? *json : json.error().message;
}

TEST(Parameters, TextIsReadAsTheCastNeedsIt) {
  for (const char* type : {"int64", "optional float64", "std::int16", "json", "array<str>",
                           "tuple<a: array<str>, b: str>"}) {
    EXPECT_EQ(variables(fmt::format("1 < <{}>$n", type), "n=12"), R"({"n":12})") << type;
  }
  for (const char* query : {"<str>$n", "<int64><str>$n", "<decimal>$n", "<Colour> $`n`", "$n",
                            "1 > $n", "<>$n", "<str>$n ++ <str>$n"}) {
    EXPECT_EQ(variables(query, "n=12"), R"({"n":"12"})") << query;
  }
  EXPECT_EQ(variables("<str>$0", "0=a=b"), R"({"0":"a=b"})");
  EXPECT_EQ(variables("<Pages>$n", "n:=1.10"), R"({"n":1.10})");
  EXPECT_EQ(variables("'$n' ++ <str>$name # $n", "n=12"), "{}");
}

TEST(Parameters, AWrongValueIsNamed) {
  EXPECT_THAT(variables("<int64>$n", "n=1,5"), HasSubstr("$n is cast to int64, and '1,5'"));
  EXPECT_THAT(variables("$n", "n:=anne"), HasSubstr("'anne' is not JSON"));
  EXPECT_THAT(variables("$n", "n=\xff"), HasSubstr("is not UTF-8"));
  for (const char* assignment : {"n", "=1", ":=1", "n = 1"}) {
    EXPECT_THAT(variables("$n", assignment), HasSubstr("neither NAME=TEXT nor"));
  }
}

TEST(History, KeepsTheLatestEntries) {
  const test::ScratchFolder folder;
  const std::filesystem::path file = folder.path() / "state/history";
  EXPECT_THAT(load_history(file), IsEmpty());
  for (std::size_t count = 1; count <= 2 * history_entries; ++count) {
    ASSERT_TRUE(append_history(file, fmt::format("select\n{};", count)));
  }
  const std::uintmax_t long_size = std::filesystem::file_size(file);
  const std::vector<std::string> entries = load_history(file);
  EXPECT_EQ(entries.size(), history_entries);
  EXPECT_EQ(entries.back(), fmt::format("select\n{};", 2 * history_entries));
  EXPECT_LT(std::filesystem::file_size(file), long_size);
  EXPECT_EQ(load_history(file), entries);
  EXPECT_FALSE(append_history(file / "below", "select 1;"));
}

}  // namespace
}  // namespace kith::cli
