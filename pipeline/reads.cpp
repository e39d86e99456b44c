#include "pipeline/reads.hpp"

#include "authz/evaluation/check.hpp"
#include "authz/evaluation/guards.hpp"
#include "base/yield.hpp"

namespace kith::pipeline {
namespace {

/// `found` has the far ends of `lists`, one list after another.
Task<Result<Chunk>> keep_holding(Chunk found, const std::vector<graph::ListQuery>& queries,
                                 const std::vector<graph::ListQuery::Answer>& lists,
                                 RelationGraph::Index condition, const authz::Question& question,
                                 const std::stop_token& stop) {
  const auto condition_of = [&](std::size_t /*query*/) { return condition; };
  KITH_CO_ASSIGN(const auto verdicts,
                 co_await authz::judge(question, queries, lists, condition_of, stop));
  std::size_t kept = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (verdicts[i].holds == authz::Holds::doubtful && !question.doubts) {
      co_return invalid("the condition {}", verdicts[i].doubt.message);
    }
    if (verdicts[i].holds >= authz::Holds::doubtful) found[kept++] = found[i];
  }
  found.resize(kept);
  co_return found;
}

}  // namespace

Task<Result<Chunk>> perform(const Read& read, const Plan::Node& node,
                            const authz::Question& question, const std::stop_token& stop) {
  // Otherwise a worker with a full inbox would keep its thread until it had read all of it.
  if (read.objects.size() >= long_read) co_await Yield();

  if (!read.step) {
    Chunk kept = read.objects;
    authz::Question operand = question;
    for (const RelationGraph::Index relation : node.checks) {
      operand.relation = relation;
      KITH_CO_ASSIGN(kept, co_await authz::check(operand, kept, stop));
    }
    co_return kept;
  }

  const auto [label, relation, condition] = *read.step;
  const bool plain = condition == RelationGraph::unconditional;
  std::vector<graph::ListQuery> queries;
  queries.reserve(read.objects.size());
  for (const NodeRef object : read.objects) {
    queries.push_back({object, graph::Direction::in, label, node.type, relation, NodeRef::none,
                       plain ? graph::Terms::plain : graph::Terms::conditional});
  }
  KITH_CO_ASSIGN(const auto lists, co_await question.snapshot.read(queries));
  std::size_t size = 0;
  for (const auto& list : lists) size += list.size();
  Chunk found;
  found.reserve(size);
  for (const auto& list : lists) found.insert(found.end(), list.begin(), list.end());
  if (plain) co_return found;
  co_return co_await keep_holding(std::move(found), queries, lists, condition, question, stop);
}

}  // namespace kith::pipeline
