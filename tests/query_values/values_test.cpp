#include <gmock/gmock.h>

#include "base/json.hpp"
#include "query/functions/library.hpp"
#include "query/schema/schema.hpp"
#include "query/values/json_forms.hpp"

namespace kith::query {
namespace {

class Types : public testing::Test {
 protected:
  [[nodiscard]] Type object(std::string_view name) const {
    return Type::of(*schema_->find_type(name));
  }

  [[nodiscard]] Type scalar(std::string_view name) const {
    const ScalarType* found = schema_->find_scalar(name);
    return {found->kind, found};
  }

  static std::string common(const Type& left, const Type& right) {
    const auto type = common_type(left, right);
    return type ? name_of(*type) : "none";
  }

 private:
  std::unique_ptr<Schema> schema_ = load_schema(R"(module default {
    abstract type Vehicle; abstract type Floating;
    type Car extending Vehicle { owner: Person; }
    type Boat extending Vehicle, Floating; type Buoy extending Floating; type Person;
    scalar type Code extending str; scalar type Zip extending Code; scalar type Tag extending Code;
    scalar type Size extending enum<Small, Large>;
  })");
};

TEST_F(Types, AUnionDropsWhatAnotherMemberCovers) {
  const Type either = *common_type(object("Car"), object("Buoy"));
  EXPECT_EQ(name_of(either), "default::Car | default::Buoy");
  EXPECT_EQ(common(either, object("Vehicle")), "default::Buoy | default::Vehicle");
  EXPECT_EQ(common(object("Vehicle"), object("Car")), "default::Vehicle");
  EXPECT_EQ(common(either, object("Object")), "std::Object");
  EXPECT_TRUE(same_type(either, *common_type(object("Buoy"), object("Car"))));
  EXPECT_EQ(common(object("Car"), Type{Kind::object}), "none");
  EXPECT_EQ(common(object("Car"), Type{Kind::str}), "none");
}

TEST_F(Types, AnIntersectionHasTheObjectsOfBoth) {
  Type both = object("Vehicle");
  both.members[0].push_back(object("Floating").members[0][0]);
  EXPECT_EQ(name_of(both), "default::Vehicle & default::Floating");
  EXPECT_EQ(concrete_types(both), concrete_types(object("Boat")));
  EXPECT_TRUE(is_subtype(object("Boat"), both));
  EXPECT_TRUE(is_subtype(both, object("Floating")));
  EXPECT_FALSE(is_subtype(object("Car"), both));
}

TEST_F(Types, LinksAreKeptOnlyIfBothSidesHaveSome) {
  Type owner = object("Person");
  owner.links = {object("Car").members[0][0]->find("owner")};
  EXPECT_EQ(common_type(owner, owner)->links, owner.links);
  EXPECT_EQ(common_type(Type{}, owner)->links, owner.links);
  EXPECT_THAT(common_type(owner, object("Person"))->links, testing::IsEmpty());
  const std::vector<ArgumentType> operands{{"", owner}, {"", object("Car")}};
  const Type left = query::bind("except", operands, {}).result;
  EXPECT_EQ(name_of(left), "default::Person");
  EXPECT_EQ(left.links, owner.links);
}

TEST_F(Types, ScalarsMeetAtTheNearestTypeThatHoldsBoth) {
  EXPECT_EQ(common(scalar("Zip"), scalar("Tag")), "default::Code");
  EXPECT_EQ(common(scalar("Zip"), {Kind::str}), "std::str");
  EXPECT_EQ(common(scalar("Size"), {Kind::str}), "none");
  EXPECT_EQ(common({Kind::int16}, {Kind::float32}), "std::float32");
  EXPECT_EQ(common({Kind::int32}, {Kind::float32}), "std::float64");
  EXPECT_EQ(common({Kind::bigint}, {Kind::float64}), "none");
  const Type named{.kind = Kind::tuple, .items = {{Kind::int64}}, .names = {"n"}};
  EXPECT_EQ(common(named, named), "tuple<n: std::int64>");
  EXPECT_EQ(common(named, {.kind = Kind::tuple, .items = {{Kind::decimal}}}),
            "tuple<std::decimal>");
}

TEST_F(Types, AssignmentNarrowsWhatNothingElseDoes) {
  const auto only_assigned = [](const Type& from, const Type& to) {
    return casts_on_assignment(from, to) && !casts_implicitly(from, to);
  };
  EXPECT_TRUE(only_assigned({Kind::int64}, {Kind::int16}));
  EXPECT_TRUE(only_assigned({Kind::float64}, {Kind::float32}));
  EXPECT_TRUE(only_assigned(Type::array_of({Kind::str}), Type::array_of(scalar("Size"))));
  EXPECT_FALSE(casts_on_assignment({Kind::float64}, {Kind::int64}));
  EXPECT_FALSE(casts_on_assignment({Kind::str}, {Kind::int64}));
}

/// What a stored field gives in an answer, or why it cannot.
std::string read_back(std::string_view json, const Type& type) {
  try {
    const Datum datum = from_value(parse_json(json).value(), type);
    EXPECT_TRUE(from_value(to_value(datum, type), type) == datum) << json;
    std::string text;
    append_json(text, datum, type);
    return text;
  } catch (const Refusal& refusal) {
    return refusal.what();
  }
}

TEST(Fields, TakeWhatStreamsMakeOfColumns) {
  EXPECT_EQ(read_back("12.0", {Kind::int32}), "12");
  EXPECT_EQ(read_back("12", {Kind::float64}), "12.0");
  EXPECT_EQ(read_back("0.1", {Kind::float32}), "0.1");
  EXPECT_EQ(read_back(R"("-Infinity")", {Kind::float64}), R"("-Infinity")");
  EXPECT_EQ(read_back("19.99", {Kind::decimal}), "19.99");
  EXPECT_EQ(read_back(R"("19.90")", {Kind::decimal}), "19.90");
  EXPECT_EQ(read_back(R"("0.12345678901234567890123")", {Kind::decimal}),
            "0.12345678901234567890123");
  EXPECT_EQ(read_back("18446744073709551615", {Kind::bigint}), "18446744073709551615");
  EXPECT_EQ(read_back(R"("\\x00ff")", {Kind::bytes}), R"("AP8=")");
  EXPECT_EQ(read_back("90000000", {Kind::duration}), R"("PT1M30S")");
  EXPECT_EQ(read_back(R"("P0Y0M0DT1H0M0.5S")", {Kind::duration}), R"("PT1H0.5S")");
  EXPECT_EQ(read_back("-1", {Kind::local_date}), R"("1969-12-31")");
  EXPECT_EQ(read_back(R"("13:14:15.5")", {Kind::local_time}), R"("13:14:15.5")");
  EXPECT_EQ(read_back("null", {Kind::json}), "null");
}

TEST(Fields, OfAnotherTypeSayWhatWasFound) {
  EXPECT_EQ(read_back("1.5", {Kind::int64}), "expected std::int64, and found the number 1.5");
  EXPECT_EQ(read_back(R"("7")", {Kind::int64}), "expected std::int64, and found the string '7'");
  EXPECT_EQ(read_back(R"("7")", {Kind::float64}),
            "expected std::float64, and found the string '7'");
  EXPECT_EQ(read_back("40000", {Kind::int16}), "std::int16 out of range");
  EXPECT_EQ(read_back("[null]", Type::array_of({Kind::str})), "expected std::str, and found null");
  EXPECT_THAT(read_back(R"("infinity")", {Kind::datetime}), testing::HasSubstr("'infinity'"));
}

}  // namespace
}  // namespace kith::query
