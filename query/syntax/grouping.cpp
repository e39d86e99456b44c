#include <algorithm>
#include <map>
#include <set>

#include "base/text.hpp"
#include "query/syntax/grammar.hpp"

namespace kith::query::syntax {
namespace {

using Names = std::vector<std::string>;
using Sets = std::vector<Names>;

class Keys {
 public:
  Keys(Reader& in, std::vector<Item>& keys) : in_(in), keys_(keys) {}

  void read_using() {
    do {
      const Span place = in_.peek().span;
      std::string name = in_.name();
      if (!signs_.emplace(name, "").second) clash(name, place);
      in_.expect(":=");
      keys_.push_back({std::move(name), expression(in_)});
    } while (in_.accept(",") && !in_.at("by"));
  }

  Sets read_by() {
    Sets sets = element();
    while (in_.accept(",") && (in_.at_name() || in_.at_any({".", "@", "(", "{"}))) {
      sets = product(sets, element());
    }
    return sets;
  }

 private:
  [[noreturn]] static void clash(const std::string& name, Span place) {
    reject(Fault::query, place, "two keys of this group are called {}", quote(name));
  }

  std::string key() {
    const std::uint32_t begin = in_.here();
    const std::string sign = in_.at_any({".", "@"}) ? in_.take().key : "";
    std::string name = sign.empty() ? in_.name() : in_.pointer_name();
    const auto [known, added] = signs_.emplace(name, sign);
    if (known->second != sign) clash(name, in_.since(begin));
    if (!added) return name;
    if (sign.empty()) {
      reject(Fault::reference, in_.since(begin), "{} is not declared in 'using'", quote(name));
    }
    const StepKind kind = sign == "." ? StepKind::forward : StepKind::link_property;
    keys_.push_back({name, in_.make(begin, Step{nullptr, kind, name})});
    return name;
  }

  /// A key, or several in parentheses.
  Names atom() {
    if (!in_.accept("(")) return joined({key()}, {});
    Names names;
    while (in_.next_item(")", names.empty())) names.push_back(key());
    return joined(names, {});
  }

  Sets element() {
    const Reader::Nested nested(in_);
    if (in_.accept("{")) {
      Sets all;
      do {
        std::ranges::move(element(), std::back_inserter(all));
      } while (in_.next_item("}", false));
      return all;
    }
    if (!in_.at_any({"cube", "rollup"}) || !in_.at("(", 1)) return {atom()};
    const bool cube = in_.take().key == "cube";
    in_.take();
    Sets all(1);
    do {
      if (cube) {
        all = product(all, {Names{}, atom()});
      } else {
        all.push_back(joined(all.back(), atom()));
      }
    } while (in_.next_item(")", false));
    return all;
  }

  /// With each name once.
  Names joined(const Names& left, const Names& right) {
    in_.spend(1);
    Names all;
    std::set<std::string_view> seen;
    for (const Names* side : {&left, &right}) {
      for (const std::string& name : *side) {
        in_.spend_bytes(name.size());
        if (seen.insert(name).second) all.push_back(name);
      }
    }
    return all;
  }

  Sets product(const Sets& left, const Sets& right) {
    Sets all;
    for (const Names& first : left) {
      for (const Names& second : right) all.push_back(joined(first, second));
    }
    return all;
  }

  Reader& in_;
  std::vector<Item>& keys_;
  /// What stands before each key's name in `by`: a dot, an at sign, or nothing.
  std::map<std::string, std::string> signs_;
};

}  // namespace

void grouping(Reader& in, Group& group) {
  Keys keys(in, group.keys);
  if (in.accept("using")) keys.read_using();
  in.expect("by");
  group.sets = keys.read_by();
}

}  // namespace kith::query::syntax
