#include "authz/check.hpp"

#include <absl/container/flat_hash_map.h>

#include "authz/equations.hpp"
#include "authz/models.hpp"
#include "base/cancellation.hpp"
#include "base/yield.hpp"

namespace kith::authz {
namespace {

using Goal = Equations::Goal;
using Index = RelationGraph::Index;
using Input = RelationGraph::Input;
using Operator = RelationGraph::Operator;

constexpr std::size_t usual_goals = 56;
constexpr std::size_t usual_reads = 16;
constexpr std::size_t batch_reads = 1024;
constexpr std::size_t reads_per_turn = 1024;

/// Turns relations of objects into equations, as far as the reads so far allow.
class Search {
 public:
  Search(const Question& question, std::span<const NodeRef> objects)
      : nodes_(question.model->graph.nodes()), subject_(question.subject) {
    known_.reserve(usual_goals);
    goals_.reserve(usual_goals);
    queries_.reserve(usual_reads);
    readers_.reserve(usual_reads);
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

  void take(const std::vector<graph::ListQuery::Answer>& answers) {
    for (std::size_t i = 0; i < answers.size(); ++i) {
      const auto [goal, input] = readers_[i];
      if (input->kind != Input::Kind::linked) {
        if (!answers[i].empty()) equations_.grant(goal);
      } else if (equations_.truth(goal) == Equations::Truth::open) {
        for (const NodeRef far : answers[i])
          equations_.link(goal, goal_for(input->node, far), false);
      }
      equations_.release(goal);
    }
  }

  bool decide_loops() { return equations_.decide_loops(); }

  [[nodiscard]] std::vector<NodeRef> granted() const {
    std::vector<NodeRef> objects;
    for (Goal root = 0; root < roots_; ++root) {
      if (equations_.truth(root) == Equations::Truth::yes) objects.push_back(goals_[root].second);
    }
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

  void expand(Goal goal) {
    const auto [index, object] = goals_[goal];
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
    queries_.push_back({goals_[goal].second, graph::Direction::out, input.label, input.far_type,
                        input.relation, only});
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
};

}  // namespace

Task<Result<std::vector<NodeRef>>> check(const Question& question, std::span<const NodeRef> objects,
                                         const std::stop_token& stop) {
  Search search(question, objects);
  for (std::size_t reads = 0; !search.decided();) {
    if (reads >= reads_per_turn) {
      reads = 0;
      co_await Yield();
    }
    KITH_CO_TRY(still_wanted(stop));
    const auto& queries = search.next_reads();
    if (!queries.empty()) {
      KITH_CO_ASSIGN(const auto answers, co_await question.snapshot.read(queries));
      search.take(answers);
      reads += queries.size();
    } else if (search.decide_loops()) {
      reads = reads_per_turn;
    } else {
      break;
    }
  }
  co_return search.granted();
}

}  // namespace kith::authz
