// What a ListObjects worker does with each object.
#include <benchmark/benchmark.h>

#include <random>

#include "pipeline/set_operator.hpp"

namespace kith {
namespace {

using Operator = authz::RelationGraph::Operator;

/// Drawn from 250,000 objects in eight partitions.
std::vector<NodeRef> objects(std::int64_t count, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<NodeRef> refs(static_cast<std::size_t>(count));
  for (NodeRef& ref : refs) {
    const std::uint64_t number = random() % 250'000;
    ref = make_ref(Symbol{1}, static_cast<PartitionId>(number % 8), number / 8);
  }
  return refs;
}

void combine(benchmark::State& state, Operator op) {
  const std::array inputs{objects(state.range(0), 1), objects(state.range(0), 2)};
  while (state.KeepRunningBatch(2 * state.range(0))) {
    pipeline::SetOperator set(op, inputs.size());
    std::vector<NodeRef> found;
    for (std::size_t input = 0; input < inputs.size(); ++input) {
      set.add(input, inputs[input], found);
      set.end(input, found);
    }
    benchmark::DoNotOptimize(found);
  }
}

void sort_by_bitmap(benchmark::State& state) {
  const std::vector<NodeRef> refs = objects(state.range(0), 1);
  while (state.KeepRunningBatch(state.range(0))) {
    graph::RefSet set;
    for (const NodeRef ref : refs) set.insert(ref);
    benchmark::DoNotOptimize(set.sorted());
  }
}

BENCHMARK_CAPTURE(combine, union, Operator::any)->Arg(1000)->Arg(100'000);
BENCHMARK_CAPTURE(combine, intersection, Operator::all)->Arg(1000)->Arg(100'000);
BENCHMARK_CAPTURE(combine, exclusion, Operator::but_not)->Arg(1000)->Arg(100'000);
BENCHMARK(sort_by_bitmap)->Arg(1000)->Arg(100'000);

}  // namespace
}  // namespace kith
