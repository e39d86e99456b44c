#include "authz/evaluation/check.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>

#include "authz/evaluation/equations.hpp"
#include "authz/evaluation/guards.hpp"
#include "base/cancellation.hpp"
#include "base/yield.hpp"

namespace kith::authz {
namespace {

using Goal = Equations::Goal;
using Index = RelationGraph::Index;
using Input = RelationGraph::Input;
using Operator = RelationGraph::Operator;

constexpr Index no_node = UINT32_MAX;
constexpr std::size_t usual_goals = 56;
constexpr std::size_t usual_reads = 16;
constexpr std::size_t batch_reads = 1024;
constexpr std::size_t reads_per_turn = 1024;

/// Turns relations of objects into equations, as far as the reads so far allow.
class Search {
 public:
  Search(const Question& question, std::span<const NodeRef> objects)
      : nodes_(question.model->graph.nodes()), subject_(question.subject) {
    const std::size_t goals = std::max(usual_goals, objects.size() + objects.size() / 4);
    known_.reserve(goals);
    goals_.reserve(goals);
    queries_.reserve(std::clamp(objects.size(), usual_reads, batch_reads));
    readers_.reserve(queries_.capacity());
    for (const NodeRef object : objects) goal_for(question.relation, object);
    roots_ = static_cast<Goal>(goals_.size());
  }

  /// Whether every object that was asked about is decided.
  bool decided() {
    while (first_open_ < roots_ && equations_.truth(first_open_) != Equations::Truth::open) {
      ++first_open_;
    }
    return first_open_ == roots_;
  }

  /// The reads of the goals that are next in line; empty when no goal is left.
  const std::vector<graph::ListQuery>& next_reads() {
    queries_.clear();
    readers_.clear();
    while (expanded_ < goals_.size() && queries_.size() < batch_reads) expand(expanded_++);
    return queries_;
  }

  [[nodiscard]] Index condition_of(std::size_t query) const {
    return readers_[query].second->condition;
  }

  void take(const std::vector<graph::ListQuery::Answer>& answers, std::span<Verdict> verdicts) {
    for (std::size_t i = 0; i < answers.size(); ++i) {
      const auto [goal, input] = readers_[i];
      const std::size_t guarded = input->conditional() ? answers[i].size() : 0;
      for (std::size_t j = 0; j < answers[i].size(); ++j) {
        if (equations_.truth(goal) != Equations::Truth::open) break;
        if (guarded == 0 || verdicts[j].holds == Holds::yes) {
          follow(goal, *input, answers[i][j]);
        } else if (verdicts[j].holds == Holds::doubtful) {
          follow_in_doubt(goal, *input, answers[i][j], std::move(verdicts[j].doubt));
        }
      }
      verdicts = verdicts.subspan(guarded);
      equations_.release(goal);
    }
  }

  /// The least doubt that keeps an object from being decided, once nothing else can be.
  const Doubt* felt_doubt() {
    if (doubts_.empty() || decided()) return nullptr;
    std::erase_if(doubts_, [&](const auto& each) {
      return equations_.truth(each.second) != Equations::Truth::open;
    });
    std::ranges::sort(doubts_);
    std::vector<Goal> sources;
    sources.reserve(doubts_.size());
    for (const auto& [doubt, goal] : doubts_) sources.push_back(goal);
    const std::optional<std::size_t> felt = equations_.first_felt(sources, roots_);
    return felt ? &doubts_[*felt].first : nullptr;
  }

  bool decide_loops() { return equations_.decide_loops(); }

  [[nodiscard]] std::vector<NodeRef> granted() const {
    std::vector<NodeRef> objects;
    for (Goal root = 0; root < roots_; ++root) {
      if (equations_.truth(root) == Equations::Truth::yes) objects.push_back(goals_[root].second);
    }
    return objects;
  }

  [[nodiscard]] std::vector<NodeRef> visited() const {
    std::vector<NodeRef> objects;
    for (const auto& [node, object] : std::span(goals_).first(expanded_)) {
      if (node != no_node) objects.push_back(object);
    }
    std::ranges::sort(objects);
    objects.erase(std::unique(objects.begin(), objects.end()), objects.end());
    return objects;
  }

 private:
  Goal goal_for(Index node, NodeRef object) {
    const auto [entry, added] =
        known_.try_emplace({node, object}, static_cast<Goal>(goals_.size()));
    if (added) {
      goals_.emplace_back(node, object);
      equations_.add(nodes_[node].op != Operator::any);
    }
    return entry->second;
  }

  /// A goal that stands for no relation, and is not expanded.
  Goal add_conjunction() {
    goals_.emplace_back(no_node, NodeRef::none);
    return equations_.add(true);
  }

  void follow(Goal goal, const Input& input, NodeRef far) {
    if (input.kind != Input::Kind::linked) return equations_.grant(goal);
    equations_.link(goal, goal_for(input.node, far), false);
  }

  /// The tuple is a conjunction that is never released: it can become false, but never true.
  void follow_in_doubt(Goal goal, const Input& input, NodeRef far, Doubt doubt) {
    const Goal tuple = add_conjunction();
    equations_.link(goal, tuple, false);
    if (input.kind == Input::Kind::linked) follow(tuple, input, far);
    doubts_.emplace_back(std::move(doubt), tuple);
  }

  void expand(Goal goal) {
    const auto [index, object] = goals_[goal];
    if (index == no_node) return;
    const RelationGraph::Node& node = nodes_[index];
    if (subject_.relation != Symbol::none && node.relation == subject_.relation &&
        object == subject_.node) {
      return equations_.grant(goal);
    }
    for (const Input& input : node.inputs) {
      if (input.kind == Input::Kind::computed) {
        const bool subtracted = node.op == Operator::but_not && &input != node.inputs.data();
        equations_.link(goal, goal_for(input.node, object), subtracted);
      } else if (input.kind == Input::Kind::linked) {
        ask(goal, input, NodeRef::none);
      } else if (input.far_type == subject_.type && subject_.relation == Symbol::none) {
        const NodeRef user = input.kind == Input::Kind::user ? subject_.node : subject_.wildcard;
        if (user != NodeRef::none) ask(goal, input, user);
      }
    }
    equations_.release(goal);
  }

  void ask(Goal goal, const Input& input, NodeRef only) {
    queries_.push_back(input.query(goals_[goal].second, only));
    readers_.emplace_back(goal, &input);
    equations_.expect(goal);
  }

  const std::vector<RelationGraph::Node>& nodes_;
  Subject subject_;
  Equations equations_;
  /// In the order found, which is also the order of expansion. The roots come first.
  std::vector<std::pair<Index, NodeRef>> goals_;
  absl::flat_hash_map<std::pair<Index, NodeRef>, Goal> known_;
  Goal roots_ = 0;
  Goal first_open_ = 0;
  Goal expanded_ = 0;
  std::vector<graph::ListQuery> queries_;
  std::vector<std::pair<Goal, const Input*>> readers_;
  std::vector<std::pair<Doubt, Goal>> doubts_;
};

}  // namespace

Task<Result<std::vector<NodeRef>>> check(const Question& question, std::span<const NodeRef> objects,
                                         const std::stop_token& stop,
                                         std::vector<NodeRef>* visited) {
  Search search(question, objects);
  const auto condition_of = [&](std::size_t query) { return search.condition_of(query); };
  for (std::size_t reads = 0; !search.decided();) {
    if (reads >= reads_per_turn) {
      reads = 0;
      co_await Yield();
    }
    KITH_CO_TRY(still_wanted(stop));
    const auto& queries = search.next_reads();
    if (!queries.empty()) {
      KITH_CO_ASSIGN(const auto answers, co_await question.snapshot.read(queries));
      std::vector<Verdict> verdicts;
      if (!question.model->programs.empty()) {
        KITH_CO_ASSIGN(verdicts, co_await judge(question, queries, answers, condition_of, stop));
      }
      search.take(answers, verdicts);
      reads += queries.size();
    } else if (search.decide_loops()) {
      reads = reads_per_turn;
    } else {
      break;
    }
  }
  if (const Doubt* doubt = search.felt_doubt()) KITH_CO_TRY(co_await report(question, *doubt));
  if (visited != nullptr) *visited = search.visited();
  co_return search.granted();
}

}  // namespace kith::authz
