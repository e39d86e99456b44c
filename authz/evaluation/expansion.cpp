#include "authz/evaluation/expansion.hpp"

#include <absl/container/flat_hash_map.h>

#include "base/cancellation.hpp"
#include "base/yield.hpp"

namespace kith::authz {
namespace {

constexpr std::size_t usual_goals = 56;
constexpr std::size_t usual_reads = 16;
constexpr std::size_t batch_reads = 1024;
/// Of reads and of the edges that they give.
constexpr std::size_t work_per_turn = 8192;

}  // namespace

/// Expands the goals in the order in which they are found, a batch at a time.
class Expansion::Builder {
 public:
  Builder(const Question& question, Scope scope) : subject_(question.subject), scope_(scope) {
    result_.nodes_ = &question.model->graph.nodes();
    known_.reserve(usual_goals);
    result_.goals_.reserve(usual_goals);
    result_.operands_.reserve(usual_goals);
    result_.named_.reserve(2 * usual_goals);
    queries_.reserve(usual_reads);
    readers_.reserve(usual_reads);
    goal_for(question.relation, question.object);
  }

  [[nodiscard]] bool done() const { return expanded_ == result_.size(); }

  const std::vector<graph::ListQuery>& next_reads() {
    queries_.clear();
    readers_.clear();
    for (asked_ = expanded_; asked_ < result_.size() && queries_.size() < batch_reads; ++asked_) {
      for (const Input& input : result_.node(asked_).inputs) ask(input);
    }
    return queries_;
  }

  [[nodiscard]] RelationGraph::Index condition_of(std::size_t query) const {
    return readers_[query].second->condition;
  }

  void take(const std::vector<graph::ListQuery::Answer>& answers,
            const std::vector<Verdict>& verdicts) {
    std::optional<Doubt>& least = result_.least_doubt_;
    for (const Verdict& each : verdicts) {
      if (each.holds == Holds::doubtful && (!least || each.doubt < *least)) least = each.doubt;
    }
    auto verdict = verdicts.begin();
    for (std::size_t next = 0; expanded_ < asked_; ++expanded_) {
      add_own_userset();
      for (const Input& input : result_.node(expanded_).inputs) {
        if (input.kind == Input::Kind::computed) add(input, result_.object(expanded_), Holds::yes);
        if (next == readers_.size() || readers_[next] != Reader(expanded_, &input)) continue;
        for (const NodeRef far : answers[next++]) {
          add(input, far, input.conditional() ? (verdict++)->holds : Holds::yes);
        }
      }
      result_.goals_[expanded_].operands_end = result_.operands_.size();
      result_.goals_[expanded_].named_end = result_.named_.size();
    }
  }

  Expansion finish() && { return std::move(result_); }

 private:
  using Reader = std::pair<Goal, const Input*>;

  Goal goal_for(RelationGraph::Index node, NodeRef object) {
    const auto [entry, added] = known_.try_emplace({node, object}, result_.size());
    if (added) result_.goals_.push_back({node, object});
    return entry->second;
  }

  void ask(const Input& input) {
    if (input.kind == Input::Kind::computed) return;
    NodeRef only{};
    if (input.kind != Input::Kind::linked) {
      if (input.far_type != subject_.type || subject_.relation != Symbol::none) return;
      const bool wildcard = input.kind == Input::Kind::wildcard;
      only = wildcard ? subject_.wildcard : subject_.node;
      if (only == NodeRef::none && (wildcard || scope_ == Scope::subject)) return;
    }
    queries_.push_back(input.query(result_.object(asked_), only));
    readers_.emplace_back(asked_, &input);
  }

  void add_own_userset() {
    const RelationGraph::Node& node = result_.node(expanded_);
    const NodeRef object = result_.object(expanded_);
    if (subject_.relation != Symbol::none && node.relation == subject_.relation &&
        node.type == subject_.type && (scope_ == Scope::every_user || object == subject_.node)) {
      result_.named_.push_back({nullptr, object, Holds::yes});
    }
  }

  void add(const Input& input, NodeRef far, Holds holds) {
    if (holds < (scope_ == Scope::subject ? Holds::no : Holds::doubtful)) return;
    // `user:*` stands in one list with the other users.
    if (input.kind == Input::Kind::user && far == subject_.wildcard) return;
    if (input.kind == Input::Kind::computed || input.kind == Input::Kind::linked) {
      result_.operands_.push_back({&input, goal_for(input.node, far), holds});
    } else {
      result_.named_.push_back({&input, far, holds});
    }
  }

  Subject subject_;
  Scope scope_;
  Expansion result_;
  absl::flat_hash_map<std::pair<RelationGraph::Index, NodeRef>, Goal> known_;
  /// The batch under way is of the goals from one up to the other.
  Goal expanded_ = 0;
  Goal asked_ = 0;
  std::vector<graph::ListQuery> queries_;
  std::vector<Reader> readers_;
};

Task<Result<Expansion>> Expansion::of(const Question& question, Scope scope,
                                      const std::stop_token& stop) {
  Builder builder(question, scope);
  const auto condition_of = [&](std::size_t query) { return builder.condition_of(query); };
  for (std::size_t work = 0; !builder.done();) {
    if (work >= work_per_turn) {
      work = 0;
      co_await Yield();
    }
    KITH_CO_TRY(still_wanted(stop));
    const auto& queries = builder.next_reads();
    KITH_CO_ASSIGN(const auto answers, co_await question.snapshot.read(queries));
    std::vector<Verdict> verdicts;
    if (!question.model->programs.empty()) {
      KITH_CO_ASSIGN(verdicts, co_await judge(question, queries, answers, condition_of, stop));
    }
    builder.take(answers, verdicts);
    for (const auto& answer : answers) work += 4 + answer.size();
  }
  co_return std::move(builder).finish();
}

std::span<const Expansion::Operand> Expansion::operands(Goal goal) const {
  const std::size_t first = goal == 0 ? 0 : goals_[goal - 1].operands_end;
  return std::span(operands_).subspan(first, goals_[goal].operands_end - first);
}

std::span<const Expansion::Named> Expansion::named(Goal goal) const {
  const std::size_t first = goal == 0 ? 0 : goals_[goal - 1].named_end;
  return std::span(named_).subspan(first, goals_[goal].named_end - first);
}

}  // namespace kith::authz
