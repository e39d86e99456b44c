#include "tests/query/cases.hpp"

#include <gtest/gtest.h>

#include <fstream>
#include <utility>

#include "query/refusal.hpp"
#include "tests/support/dice.hpp"

namespace kith::test {

std::vector<Case> read_cases(const std::string& name) {
  std::ifstream file(fmt::format("{}/{}.txt", KITH_QUERY_CASES, name));
  std::vector<Case> cases;
  std::string input;
  int number = 0;
  for (std::string line; std::getline(file, line);) {
    const std::string place = fmt::format("{}.txt:{}", name, ++number);
    if (line.empty() || line.starts_with('#')) continue;
    if (const std::size_t arrow = line.find("  => "); arrow != std::string::npos) {
      cases.push_back({place, line.substr(0, arrow), line.substr(arrow + 5)});
    } else if (!line.starts_with("=> ")) {
      input += line + "\n";
    } else if (input.empty()) {
      cases.back().expected += "\n" + line.substr(3);
    } else {
      cases.push_back({place, std::exchange(input, ""), line.substr(3)});
    }
  }
  EXPECT_EQ(input, "") << "the last case has no outcome";
  return cases;
}

std::string outcome(const Reading& read, const std::string& input) {
  try {
    return read(input);
  } catch (const query::Refusal& refusal) {
    const auto [begin, end] = refusal.span;
    return fmt::format("{} at `{}`: {}", name_of(refusal.fault), input.substr(begin, end - begin),
                       refusal.what());
  }
}

void expect_outcomes(const Reading& read, const std::string& name) {
  const std::vector<Case> cases = read_cases(name);
  ASSERT_FALSE(cases.empty());
  for (const auto& [place, input, expected] : cases) {
    EXPECT_EQ(outcome(read, input), expected) << place;
  }
}

void expect_damage_is_refused(const Reading& read, const std::string& name) {
  const std::vector<Case> cases = read_cases(name);
  ASSERT_FALSE(cases.empty());
  Dice dice(1);
  for (std::uint64_t round = 0; round < seed_count(5'000); ++round) {
    std::string input = dice.pick(cases).input;
    const std::string other = dice.pick(cases).input;
    const std::string piece = other.substr(dice.below(other.size()), dice.below(20));
    const std::size_t place = dice.below(input.size());
    input.replace(place, dice.below(10), piece);
    try {
      read(input);
    } catch (const query::Refusal& refusal) {
      ASSERT_LE(refusal.span.begin, refusal.span.end) << input;
      ASSERT_LE(refusal.span.end, input.size()) << input;
    }
  }
}

std::string repeat(const std::string& text, std::size_t count) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

}  // namespace kith::test
