#include "authz/evaluation/list_users.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>

#include "authz/evaluation/variation.hpp"
#include "base/cancellation.hpp"
#include "base/yield.hpp"
#include "graph/ref_set.hpp"

namespace kith::authz {
namespace {

using Goal = Expansion::Goal;

/// Calls `visit` once for each goal that `starts` lead to through the operands that it returns.
void explore(const Expansion& expansion, std::vector<Goal> starts, const auto& visit) {
  std::vector<bool> reached(expansion.size());
  while (!starts.empty()) {
    const Goal goal = starts.back();
    starts.pop_back();
    if (reached[goal]) continue;
    reached[goal] = true;
    for (const Expansion::Operand& operand : visit(goal)) starts.push_back(operand.goal);
  }
}

/// The users, and perhaps the wildcard, whom some subtracted side names.
graph::RefSet threatened_users(const Expansion& expansion) {
  std::vector<Goal> subtracted;
  for (Goal goal = 0; goal < expansion.size(); ++goal) {
    if (expansion.node(goal).op == RelationGraph::Operator::but_not) {
      subtracted.push_back(expansion.operands(goal)[1].goal);
    }
  }
  graph::RefSet users;
  explore(expansion, std::move(subtracted), [&](Goal goal) {
    for (const Expansion::Named& named : expansion.named(goal)) users.insert(named.user);
    return expansion.operands(goal);
  });
  return users;
}

/// The users, and perhaps the wildcard, whom nothing can keep from the question: those behind
/// unions alone, and those behind exclusions too whom no subtracted side can hold.
graph::RefSet certain_users(const Expansion& expansion, NodeRef wildcard) {
  graph::RefSet users;
  std::vector<Goal> bases;
  const graph::RefSet* threatened = nullptr;
  const auto visit = [&](Goal goal) {
    for (const Expansion::Named& named : expansion.named(goal)) {
      if (threatened == nullptr || !threatened->contains(named.user)) users.insert(named.user);
    }
    const RelationGraph::Operator op = expansion.node(goal).op;
    const auto operands = expansion.operands(goal);
    if (op == RelationGraph::Operator::any) return operands;
    if (op == RelationGraph::Operator::all) return operands.first(0);
    if (threatened == nullptr) bases.push_back(operands[0].goal);
    return operands.first(threatened == nullptr ? 0 : 1);
  };
  explore(expansion, {0}, visit);
  if (bases.empty()) return users;
  const graph::RefSet subtracted = threatened_users(expansion);
  threatened = &subtracted;
  if (!subtracted.contains(wildcard)) explore(expansion, std::move(bases), visit);
  return users;
}

/// The goals that count for the question somewhere: behind no exclusion, or an even number.
std::vector<bool> favourable_goals(const Expansion& expansion) {
  std::array reached{std::vector<bool>(expansion.size()), std::vector<bool>(expansion.size())};
  reached[0][0] = true;
  for (std::vector<std::pair<Goal, std::size_t>> left{{0, 0}}; !left.empty();) {
    const auto [goal, side] = left.back();
    left.pop_back();
    const auto operands = expansion.operands(goal);
    const bool excludes = expansion.node(goal).op == RelationGraph::Operator::but_not;
    for (const Expansion::Operand& operand : operands) {
      const std::size_t its_side = excludes && &operand != operands.data() ? 1 - side : side;
      if (reached[its_side][operand.goal]) continue;
      reached[its_side][operand.goal] = true;
      left.emplace_back(operand.goal, its_side);
    }
  }
  return std::move(reached[0]);
}

/// Sorts users into classes by the places that name them. The classes form a tree, in which each
/// adds one place to its parent's. Class 0 has none.
class Classes {
 public:
  using Class = std::uint32_t;

  void add(NodeRef user, Goal goal) {
    Class& own = of_user_[user];
    const auto [child, added] =
        children_.try_emplace(Place{own, goal}, static_cast<Class>(places_.size()));
    if (added) places_.push_back(child->first);
    own = child->second;
  }

  /// Each class that has users, with them.
  [[nodiscard]] std::vector<std::pair<Class, std::vector<NodeRef>>> members() const {
    std::vector<std::pair<Class, NodeRef>> all;
    all.reserve(of_user_.size());
    for (const auto& [user, own] : of_user_) all.emplace_back(own, user);
    std::ranges::sort(all);
    std::vector<std::pair<Class, std::vector<NodeRef>>> classes;
    for (const auto& [own, user] : all) {
      if (classes.empty() || classes.back().first != own) classes.push_back({own, {}});
      classes.back().second.push_back(user);
    }
    return classes;
  }

  void add_grants(Class own, const Circuit::Bits& bit,
                  std::vector<Variation::Grant>& grants) const {
    for (; own != 0; own = places_[own].first) grants.emplace_back(places_[own].second, bit);
  }

  [[nodiscard]] bool named_in(Class own, const std::vector<bool>& goals) const {
    while (own != 0 && !goals[places_[own].second]) own = places_[own].first;
    return own != 0;
  }

  [[nodiscard]] bool empty() const { return of_user_.empty(); }

 private:
  /// The parent, and the goal that names the users.
  using Place = std::pair<Class, Goal>;

  absl::flat_hash_map<NodeRef, Class> of_user_;
  absl::flat_hash_map<Place, Class> children_;
  std::vector<Place> places_{1};
};

/// The users who are not certain, and the goals that name the wildcard.
struct Undecided {
  Classes classes;
  std::vector<Goal> wildcards;
};

Undecided undecided_users(const Expansion& expansion, const graph::RefSet& certain,
                          NodeRef wildcard) {
  Undecided undecided;
  for (Goal goal = 0; goal < expansion.size(); ++goal) {
    for (const Expansion::Named& named : expansion.named(goal)) {
      if (named.user == wildcard) {
        undecided.wildcards.push_back(goal);
      } else if (!certain.contains(named.user)) {
        undecided.classes.add(named.user, goal);
      }
    }
  }
  return undecided;
}

Task<Result<>> decide(const Expansion& expansion, const Undecided& undecided, UserList& list,
                      const std::stop_token& stop) {
  // First for a user whom no tuple names; then for the others, only where that makes a difference.
  Circuit base = Circuit::of(expansion);
  for (const Goal goal : undecided.wildcards) base.grant(goal, ~Circuit::Bits(), Holds::yes);
  KITH_CO_ASSIGN(const Circuit::Truths of_anyone, co_await base.solve(stop));
  list.wildcard = of_anyone.sure[0][0];

  const std::vector<bool> favourable = favourable_goals(expansion);
  Variation variation(base, of_anyone);
  const auto classes = undecided.classes.members();
  for (std::size_t first = 0; first < classes.size(); first += Circuit::width) {
    if (first > 0) co_await Yield();
    KITH_CO_TRY(still_wanted(stop));
    const auto block =
        std::span(classes).subspan(first, std::min(Circuit::width, classes.size() - first));
    std::vector<Variation::Grant> grants;
    for (std::size_t bit = 0; bit < block.size(); ++bit) {
      undecided.classes.add_grants(block[bit].first, Circuit::Bits().set(bit), grants);
    }
    const Circuit part = variation.with(grants);
    KITH_CO_ASSIGN(const Circuit::Truths truths, co_await part.solve(stop));
    for (std::size_t bit = 0; bit < block.size(); ++bit) {
      const bool allowed = truths.sure[0][bit];
      // Someone who is only ever subtracted owes their place to the wildcard.
      if (allowed == list.wildcard &&
          !(allowed && undecided.classes.named_in(block[bit].first, favourable)))
        continue;
      auto& into = allowed ? list.users : list.excluded;
      into.insert(into.end(), block[bit].second.begin(), block[bit].second.end());
    }
  }
  std::ranges::sort(list.users);
  std::ranges::sort(list.excluded);
  co_return {};
}

}  // namespace

Task<Result<UserList>> list_users(const Question& question, const std::stop_token& stop) {
  KITH_CO_ASSIGN(const Expansion expansion,
                 co_await Expansion::of(question, Expansion::Scope::every_user, stop));
  if (const auto& doubt = expansion.least_doubt()) KITH_CO_TRY(co_await report(question, *doubt));
  const NodeRef wildcard = question.subject.wildcard;
  graph::RefSet certain = certain_users(expansion, wildcard);
  UserList list{.wildcard = certain.contains(wildcard)};
  certain.erase(wildcard);
  list.users = certain.sorted();

  const Undecided undecided = undecided_users(expansion, certain, wildcard);
  if (!undecided.classes.empty() || (!undecided.wildcards.empty() && !list.wildcard)) {
    KITH_CO_TRY(co_await decide(expansion, undecided, list, stop));
  }
  co_return list;
}

}  // namespace kith::authz
