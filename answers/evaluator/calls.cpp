#include <algorithm>

#include "answers/evaluator/admissions.hpp"
#include "answers/evaluator/evaluator.hpp"
#include "base/limits.hpp"
#include "query/values/sizes.hpp"

namespace kith::answers {
namespace {

namespace typed = query::typed;
using query::Datum;
using query::Passing;

template <class T>
using Few = absl::InlinedVector<T, 3>;

}  // namespace

/// Calls `each` with every combination of the operands' elements. With no `passing`, each operand
/// is taken by element.
void Evaluator::combine(const Expr& expr, const Scope& scope, std::span<const Passing> passing,
                        absl::FunctionRef<void(std::span<const Elements>)> each) {
  const std::size_t count = expr.operands.size();
  Few<Set> rooms(count);
  Few<Elements> sets(count);
  Few<Elements> given(count);
  for (std::size_t i = 0; i < count; ++i) sets[i] = view(*expr.operands[i], scope, rooms[i]);
  for (std::size_t i = 0; i < count; ++i) {
    const Passing how = passing.empty() ? Passing::each : passing[i];
    if (how == Passing::each && sets[i].empty()) return;
    given[i] = how == Passing::whole || sets[i].empty() ? sets[i] : sets[i].first(1);
  }
  while (true) {
    each(given);
    world_.budget.tick();
    std::size_t at = count;
    for (; at > 0 && given[at - 1].end() == sets[at - 1].end(); --at)
      given[at - 1] = sets[at - 1].first(given[at - 1].size());
    if (at == 0) return;
    given[at - 1] = Elements(given[at - 1].end(), 1);
  }
}

/// Answers, if it can, without holding an argument whole or going through it again and again.
bool Evaluator::call_at_once(const std::string& name, const Expr& expr, const Scope& scope,
                             Set& out) {
  const bool counts = name == "count";
  if (counts || name == "exists") {
    std::int64_t count = 0;
    stream(*expr.operands[0], scope, [&](const Set& elements) {
      count += std::ssize(elements);
      return counts;
    });
    out.push_back(counts ? Datum{count} : Datum{count > 0});
    return true;
  }
  if (name != "in") return false;
  const Expr& among = *expr.operands[1];
  const bool is_constant = plan_.constants.contains(&among);
  if (!is_constant && !(expr.operands[0]->cardinality.multi && among.cardinality.multi))
    return false;
  Set room;
  const Elements elements = view(*expr.operands[0], scope, room);
  const auto is_less = [&](const Datum& left, const Datum& right) {
    world_.budget.tick();
    return compare(left, right) < 0;
  };
  Set own;
  Set& sorted = is_constant ? sorted_[&among] : own;
  if (sorted.empty()) {
    evaluate(among, scope, sorted);
    std::ranges::sort(sorted, is_less);
  }
  for (const Datum& element : elements)
    out.push_back({std::ranges::binary_search(sorted, element, is_less)});
  return true;
}

void Evaluator::on(const typed::Call& node, const Expr& expr, const Scope& scope, Set& out) {
  if (call_at_once(node.name, expr, scope, out)) return;
  combine(expr, scope, node.bound.passing, [&](std::span<const Elements> arguments) {
    node.bound.run(arguments, circumstances_, out);
  });
}

void Evaluator::on(const typed::Pack& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  combine(expr, scope, {}, [&](std::span<const Elements> given) {
    std::vector<Datum> items;
    items.reserve(given.size());
    for (const Elements item : given) items.push_back(item[0]);
    world_.budget.tick(query::checked_bytes(items) / limits::kib);
    out.push_back(query::datum_of(std::move(items)));
  });
}

void Evaluator::on(const typed::Allowed& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  static constexpr std::array passing{Passing::each, Passing::each, Passing::whole};
  combine(expr, scope, passing, [&](std::span<const Elements> given) {
    for (const bool allowed :
         admissions().decide(given[0][0].text(), given[1][0].text(), records_of(given[2]))) {
      out.push_back({allowed});
    }
  });
}

}  // namespace kith::answers
