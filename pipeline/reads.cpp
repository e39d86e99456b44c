#include "pipeline/reads.hpp"

#include "authz/check.hpp"
#include "base/yield.hpp"

namespace kith::pipeline {

Task<Result<Chunk>> perform(const Read& read, const Plan::Node& node,
                            const authz::Question& question, const std::stop_token& stop) {
  // Otherwise a worker with a full inbox would keep its thread until it had read all of it.
  constexpr std::size_t long_read = 256;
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

  std::vector<graph::ListQuery> queries;
  queries.reserve(read.objects.size());
  for (const NodeRef object : read.objects) {
    queries.push_back(
        {object, graph::Direction::in, read.step->label, node.type, read.step->relation});
  }
  KITH_CO_ASSIGN(const auto lists, co_await question.snapshot.read(queries));
  std::size_t size = 0;
  for (const auto& list : lists) size += list.size();
  Chunk found;
  found.reserve(size);
  for (const auto& list : lists) found.insert(found.end(), list.begin(), list.end());
  co_return found;
}

}  // namespace kith::pipeline
