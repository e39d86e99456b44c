#include "query/functions/library.hpp"

#include <gmock/gmock.h>

#include <random>
#include <regex>
#include <thread>

#include "query/values/sizes.hpp"

namespace kith::query {
namespace {

Bound bind_to(std::string_view name, std::initializer_list<Kind> kinds) {
  std::vector<ArgumentType> arguments;
  for (const Kind kind : kinds) arguments.push_back({"", Type{kind}});
  return query::bind(name, arguments, {});
}

Datum call(const Bound& bound, const std::vector<Datum>& arguments,
           const Circumstances& circumstances = {}) {
  std::vector<Elements> sets;
  sets.reserve(arguments.size());
  for (const Datum& argument : arguments) sets.emplace_back(&argument, 1);
  Set result;
  bound.run(sets, circumstances, result);
  return result.at(0);
}

TEST(Library, KnowsWhatIsVolatile) {
  for (const char* name : {"random", "datetime_current", "datetime_of_statement",
                           "datetime_of_transaction", "uuid_generate_v1mc", "uuid_generate_v4"}) {
    EXPECT_TRUE(bind_to(name, {}).is_volatile) << name;
  }
  EXPECT_FALSE(bind_to("math::pi", {}).is_volatile);
}

TEST(Library, SaysHowManyElementsACallGives) {
  EXPECT_EQ(bind_to("count", {Kind::str}).yield, Yield::one);
  EXPECT_EQ(bind_to("min", {Kind::str}).yield, Yield::first_if_any);
  EXPECT_EQ(bind_to("enumerate", {Kind::str}).yield, Yield::as_first);
  EXPECT_EQ(bind_to("assert_exists", {Kind::str}).yield, Yield::first_but_required);
  EXPECT_EQ(bind_to("except", {Kind::str, Kind::str}).yield, Yield::at_most_first);
  EXPECT_EQ(bind_to("json_get", {Kind::json, Kind::str}).yield, Yield::at_most_one);
  EXPECT_EQ(bind_to("json_array_unpack", {Kind::json}).yield, Yield::many);
}

TEST(Library, LikeAgreesWithARegularExpression) {
  const Bound like = bind_to("like", {Kind::str, Kind::str});
  std::mt19937 random(1);
  const auto made_of = [&](std::string_view letters) {
    std::string text(random() % 7, ' ');
    for (char& letter : text) letter = letters[random() % letters.size()];
    return text;
  };
  for (int round = 0; round < 2000; ++round) {
    const std::string text = made_of("ab");
    const std::string pattern = made_of("ab%%_");
    std::string model;
    for (const char letter : pattern) {
      model += letter == '%' ? ".*" : std::string(1, letter == '_' ? '.' : letter);
    }
    ASSERT_EQ(call(like, {{text}, {pattern}}).boolean(), std::regex_match(text, std::regex(model)))
        << text << " like " << pattern;
  }
}

TEST(Library, LongWorkStopsAtATick) {
  const Bound like = bind_to("like", {Kind::str, Kind::str});
  int ticks = 0;
  const Circumstances impatient{0, [&] {
                                  if (++ticks == 5) reject(Fault::timeout, {}, "too slow");
                                }};
  const std::string text(1'000'000, 'a');
  EXPECT_THROW(call(like, {{text}, {'%' + text.substr(500'000) + 'b'}}, impatient), Refusal);
  EXPECT_EQ(ticks, 5);
}

TEST(Library, ThreadsShareOneCallWithDifferentPatterns) {
  const Bound test = bind_to("re_test", {Kind::str, Kind::str});
  std::vector<std::jthread> threads;
  for (const char letter : {'a', 'b', 'c'}) {
    threads.emplace_back([&test, letter] {
      for (int round = 0; round < 300; ++round) {
        ASSERT_EQ(call(test, {{std::string(1, letter)}, {std::string("b")}}).boolean(),
                  letter == 'b');
      }
    });
  }
}

TEST(Library, ASharedPartCountsEachTime) {
  Datum nested{std::string(1000, 'x')};
  for (int level = 0; level < 100; ++level) nested = datum_of(std::vector{nested, nested});
  EXPECT_THROW(checked_bytes(nested.items()), Refusal);
}

}  // namespace
}  // namespace kith::query
