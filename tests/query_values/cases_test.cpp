/// Each line of cases/*.txt is `EXPRESSION => ELEMENTS`, perhaps with ` :: TYPE` after it, or
/// `EXPRESSION => ErrorClass: part of its message`. An expression has only literals, collections,
/// casts and calls, so these test the library with no checker and no evaluator.

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>

#include "query/functions/library.hpp"
#include "query/schema/schema.hpp"
#include "query/syntax/parser.hpp"
#include "query/values/casts.hpp"
#include "query/values/json_forms.hpp"

namespace kith::query {
namespace {

struct Typed {
  Type type;
  Set set;
};

Typed cast(const Typed& from, const Type& to) {
  const Conversion convert = find_cast(from.type, to, {});
  Typed made{to, {}};
  for (const Datum& element : from.set) {
    if (const auto one = convert ? convert(element) : element) made.set.push_back(*one);
  }
  return made;
}

void call_for_each(const Bound& bound, const std::vector<Typed>& arguments,
                   std::vector<Elements> chosen, Set& result) {
  if (chosen.size() == arguments.size()) return bound.run(chosen, {86'400'000'000, [] {}}, result);
  const Passing passing = bound.passing[chosen.size()];
  const Set& set = arguments[chosen.size()].set;
  chosen.emplace_back(set);
  if (passing == Passing::whole || (passing == Passing::optional && set.empty())) {
    return call_for_each(bound, arguments, chosen, result);
  }
  for (const Datum& element : set) {
    chosen.back() = Elements(&element, 1);
    call_for_each(bound, arguments, chosen, result);
  }
}

Typed evaluate(const syntax::Expr& expr);

Typed evaluate(const syntax::Call& call) {
  std::vector<Typed> arguments;
  std::vector<ArgumentType> types;
  types.reserve(call.arguments.size());
  for (const auto& [name, value] : call.arguments) {
    types.push_back({name, arguments.emplace_back(evaluate(*value)).type});
  }
  const Bound bound = query::bind(call.name, types, {});
  for (std::size_t at = 0; at < arguments.size(); ++at) {
    EXPECT_EQ(bound.passing[at], passing_of(call.name, at, types[at].name)) << call.name;
    arguments[at] = cast(arguments[at], bound.parameters[at]);
  }
  Typed made{bound.result, {}};
  call_for_each(bound, arguments, {}, made.set);
  return made;
}

Typed evaluate(const syntax::Collection& collection) {
  using Form = syntax::Collection::Kind;
  std::vector<Typed> items;
  Type common;
  Type tuple{Kind::tuple};
  for (const auto& [name, value] : collection.items) {
    tuple.items.push_back(items.emplace_back(evaluate(*value)).type);
    if (!name.empty()) tuple.names.push_back(name);
    if (collection.kind != Form::tuple) common = common_type(common, items.back().type).value();
  }
  std::vector<Datum> all;
  for (const Typed& item : items) {
    const Set set = collection.kind == Form::tuple ? item.set : cast(item, common).set;
    all.insert(all.end(), set.begin(), set.end());
  }
  if (collection.kind == Form::set) return {common, Set(all.begin(), all.end())};
  return {collection.kind == Form::tuple ? tuple : Type::array_of(common), {datum_of(all)}};
}

Typed evaluate(const syntax::Expr& expr) {
  if (const auto* literal = std::get_if<syntax::Literal>(&expr.node)) {
    const auto [type, value] = literal_value(literal->kind, literal->text, expr.span);
    return {type, {value}};
  }
  if (const auto* call = std::get_if<syntax::Call>(&expr.node)) return evaluate(*call);
  if (const auto* items = std::get_if<syntax::Collection>(&expr.node)) return evaluate(*items);
  static const auto schema = load_schema(R"(module default {
    scalar type Size extending enum<Small, Medium, Large>;
    scalar type Side extending enum<Left, Right>;
    scalar type Code extending str;
  })");
  const auto& written = std::get<syntax::Cast>(expr.node);
  const ScalarType* builtin = builtin_enumeration(written.type.name);
  return cast(evaluate(*written.operand), builtin != nullptr ? Type{Kind::enumeration, builtin}
                                                             : schema->type_of(written.type));
}

void check(const std::string& expression, const std::string& expected) {
  const auto statements = syntax::parse_query("select " + expression);
  try {
    const Typed result = evaluate(*std::get<syntax::Select>(statements[0]->node).subject);
    std::string text = result.set.empty() ? "{}" : "";
    for (const Datum& element : result.set) {
      append_json(text += text.empty() ? "" : ", ", element, result.type);
    }
    if (expected.find(" :: ") != std::string::npos) text += " :: " + name_of(result.type);
    EXPECT_EQ(text, expected) << expression;
  } catch (const Refusal& refusal) {
    const std::string start = fmt::format("{}: ", name_of(refusal.fault));
    ASSERT_THAT(expected, testing::StartsWith(start)) << expression << ": " << refusal.what();
    EXPECT_THAT(refusal.what(), testing::HasSubstr(expected.substr(start.size()))) << expression;
  }
}

TEST(ValueCases, GiveTheirResults) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(KITH_VALUE_CASES)) {
    std::ifstream file(entry.path());
    for (std::string line; std::getline(file, line);) {
      if (line.empty() || line.starts_with('#')) continue;
      const std::size_t arrow = line.find(" => ");
      ASSERT_NE(arrow, std::string::npos) << line;
      EXPECT_NO_THROW(check(line.substr(0, arrow), line.substr(arrow + 4))) << line;
      ++count;
    }
  }
  EXPECT_GT(count, 0);
}

}  // namespace
}  // namespace kith::query
